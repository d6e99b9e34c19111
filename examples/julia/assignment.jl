# A Lagrangian dual with batches, sparse replies and primal recovery. Run it as
#     LD_LIBRARY_PATH=PREFIX/lib julia assignment.jl
#
# Each task goes to a machine, or is bought in at a fixed cost. Relax the machines' capacities with a price for each,
# and every task can choose alone.

include("Volcut.jl")
using .Volcut, Printf, SparseArrays

"""
`costs[machine, task]` is infinite where the machine cannot do the task. Returns the solver's result, and the share of
each task that each machine does.
"""
function assign(costs, capacities, buying)
    machines, tasks = size(costs)
    # No price above the cost of buying in can raise the bound, so this box does not bind.
    solver = Solver(Volcut.TASK_MAXIMIZE, zeros(machines), fill(2buying, machines);
        parts=tasks, linear=-capacities, batch=Volcut.BATCH_AUTO)

    # Each task's machine, or 0 if it is bought in, by the call's number and by its point.
    at_call, at_point = Dict{Int,Vector{Int}}(), Dict{Vector{Float64},Vector{Int}}()
    while (prices = ask(solver)) !== nothing
        # A point can come again under a new number. Tasks that are not asked again stand by their choices there.
        choices = at_call[last_call(solver)] = at_point[prices] = copy(get(at_point, prices, zeros(Int, tasks)))
        wanted = wanted_parts(solver)
        values, slopes = zeros(length(wanted)), spzeros(machines, length(wanted))
        for (k, task) in enumerate(wanted)
            cost, machine = findmin(costs[:, task] + prices)
            values[k], choices[task] = cost < buying ? (cost, machine) : (buying, 0)
            cost < buying && (slopes[machine, k] = 1)
        end
        tell_parts(solver, wanted, values, slopes)
    end

    # A task's plan is the average of its choices, with its own weights. A term with no part counts for every task.
    shares = zeros(machines, tasks)
    for term in terms(solver), task in (term.part == 0 ? (1:tasks) : term.part)
        term.source == Volcut.SOURCE_OBJECTIVE || continue
        machine = at_call[term.call][task]
        machine > 0 && (shares[machine, task] += term.weight)
    end
    last(result(solver)), shares
end

if abspath(PROGRAM_FILE) == @__FILE__
    costs = [(task + machine) % 5 == 0 ? 5 + 4sin(task * machine) : Inf for machine in 1:20, task in 1:500]
    state, shares = assign(costs, fill(24.0, 20), 10.0)
    @printf "%s: %.4f <= optimum <= %.4f\n" Volcut.message(state) state.lower_bound state.upper_bound
    @printf "%d solves of 500 tasks; %.1f tasks are bought in\n" state.part_replies 500 - sum(shares)
end
