# The Julia example. With the argument `layout`, it prints the module's structs and constants as C instead.
include("../../examples/julia/assignment.jl")
using Random, Test

if ARGS == ["layout"]
    c_type(T) = T <: Ptr ? "void *" : T == Cdouble ? "double" : "$(lowercase(string(T)))_t"
    for T in (Volcut.Options, Volcut.Problem, Volcut.Replies, Volcut.Result, Volcut.Term)
        println("typedef struct volcut_$(lowercase(string(nameof(T)))) {")
        foreach((name, F) -> println("    $(c_type(F)) $name;"), fieldnames(T), fieldtypes(T))
        println("} volcut_$(lowercase(string(nameof(T))));")
    end
    for name in names(Volcut; all=true)
        occursin(r"^[A-Z_]+$", string(name)) && println("VOLCUT_$name = $(getfield(Volcut, name))")
    end
    exit()
end

"The least cost when each machine takes one task, by dynamic programming over the sets of busy machines."
function least_cost(costs, buying)
    best = zeros(2^size(costs, 1))
    for task in eachcol(costs)
        best = map(0:length(best)-1) do busy
            on_a_machine = (cost + best[busy-2^(k-1)+1] for (k, cost) in enumerate(task) if isodd(busy >> (k - 1)))
            minimum(on_a_machine; init=best[busy+1] + buying)
        end
    end
    last(best)
end

@testset "the dual and the recovered plan meet the optimum" begin
    random = Xoshiro(1)
    for tasks in 1:60
        costs = [rand(random) < 0.4 ? 12rand(random) : Inf for _ in 1:8, _ in 1:tasks]
        state, shares = assign(costs, ones(8), 10.0)
        optimum = least_cost(costs, 10.0)
        @test state.status == Volcut.STATUS_SOLVED
        @test state.lower_bound - 1e-9 <= optimum <= state.upper_bound + 1e-9
        @test all(>=(0), shares) && maximum(sum(shares; dims=1)) <= 1 + 1e-9 && maximum(sum(shares; dims=2)) <= 1 + 1e-6
        @test sum(shares .* min.(costs, 1e9)) + 10 * (tasks - sum(shares)) ≈ optimum rtol = 2e-6
    end
end

@testset "batches, rows and feasibility cuts, with the collector at work" begin
    # Minimise the distances to 40 points on the diagonal, with x₁ + 2x₂ ≤ 12 as a row and x₂ ≥ 3.5 as a cut.
    A, b = sparse([1.0 2.0]), [12.0]
    solver, fewest = Solver(Volcut.TASK_MINIMIZE, [0, 0], [50, 50]; parts=40, A, b, batch=4), 40
    A.nzval .= b .= NaN
    while (x = ask(solver)) !== nothing
        GC.gc()
        parts = wanted_parts(solver)
        fewest, away = min(fewest, length(parts)), x .- parts'
        if x[2] < 3.5
            tell_parts(solver, parts[1:1], [3.5 - x[2]], [0; -1;;]; outside=[true])
        else
            tell_parts(solver, parts, vec(sum(abs, away; dims=1)), sign.(away))
        end
    end
    x, state = result(solver)
    @test fewest <= 4
    @test state.value ≈ sum(abs, [5, 3.5] .- (1:40)') rtol = 2e-6
    @test x ≈ [5, 3.5] atol = 1e-2
    @test Volcut.SOURCE_INEQUALITY in (term.source for term in terms(solver))
end

@testset "bad input is named, and loses nothing" begin
    @test_throws "(at index 2)" Solver(Volcut.TASK_MINIMIZE, [0, 1], [1, 0]; parts=1)
    @test_throws "option" Solver(Volcut.TASK_MINIMIZE, [0], [1]; parts=1, rel_gap=-1)
    @test_throws DimensionMismatch Solver(Volcut.TASK_MINIMIZE, [0, 0], [1]; parts=1)
    solver = Solver(Volcut.TASK_MINIMIZE, [0], [1]; parts=3)
    ask(solver)
    @test_throws "(at index 3)" tell_parts(solver, 1:3, [0, 0, NaN], zeros(1, 3))
    @test_throws DimensionMismatch tell_parts(solver, 1:3, [0, 0], zeros(1, 3))
    @test_throws "copy" deepcopy(solver)
    @test wanted_parts(solver) == 1:3
end
