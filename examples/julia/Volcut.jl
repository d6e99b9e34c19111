"""
Sums of parts by ask and tell, on volcut's C interface. Copy this file, and put libvolcut on the loader's path.

Parts and variables are counted from 1 here, and from 0 in the library.
"""
module Volcut

using SparseArrays

export Solver, ask, last_call, wanted_parts, tell_parts, result, terms

const library = "libvolcut"

const TASK_MINIMIZE, TASK_MAXIMIZE = 1, 4
const REPLY_INSIDE, REPLY_OUTSIDE = 1, 2
const SOURCE_OBJECTIVE, SOURCE_SEPARATOR, SOURCE_INEQUALITY = 1, 2, 3
const STATUS_SOLVED, STATUS_INFEASIBLE = 1, 2
const BATCH_AUTO = 4294967295

# The structs of volcut.h. Each states its size, so it keeps working when a later library has more fields.

mutable struct Options
    struct_size::Csize_t
    layered::Ptr{Cvoid}
    abs_gap::Cdouble
    rel_gap::Cdouble
    max_calls::UInt64
    leverage::Int32
    kernels::Int32
    target_value::Cdouble
    target_bound::Cdouble
    min_radius::Cdouble
    oracle_error::Cdouble
    start_radius::Cdouble
    max_rows::UInt64
    weight_band::Cdouble
    drop_threshold::Cdouble
    max_working_set::UInt64
    growable::UInt64
    batch::UInt64
    Options() = new()
end

mutable struct Problem
    struct_size::Csize_t
    n::Csize_t
    lower::Ptr{Cdouble}
    upper::Ptr{Cdouble}
    start::Ptr{Cdouble}
    oracle::Ptr{Cvoid}
    user::Ptr{Cvoid}
    progress::Ptr{Cvoid}
    inequality_count::Csize_t
    inequality_matrix::Ptr{Cdouble}
    inequality_rhs::Ptr{Cdouble}
    equality_count::Csize_t
    equality_matrix::Ptr{Cdouble}
    equality_rhs::Ptr{Cdouble}
    parts::Csize_t
    part_memory::Csize_t
    linear::Ptr{Cdouble}
    inequality_starts::Ptr{Csize_t}
    inequality_columns::Ptr{Csize_t}
    equality_starts::Ptr{Csize_t}
    equality_columns::Ptr{Csize_t}
    interrupt::Ptr{Cvoid}
end

struct Replies
    struct_size::Csize_t
    count::Csize_t
    parts::Ptr{Csize_t}
    codes::Ptr{Int32}
    values::Ptr{Cdouble}
    errors::Ptr{Cdouble}
    normals::Ptr{Cdouble}
    starts::Ptr{Csize_t}
    indices::Ptr{Csize_t}
end

struct Result
    struct_size::Csize_t
    term_count::Csize_t
    status::Int32
    has_point::Int32
    value::Cdouble
    lower_bound::Cdouble
    gap::Cdouble
    calls::UInt64
    radius::Cdouble
    region::Cdouble
    box_binds::Int32
    kernels::Int32
    newton_steps::UInt64
    rank_changes::UInt64
    restarts::UInt64
    error_index::Int64
    cut_count::Csize_t
    n::Csize_t
    disagreement::Cdouble
    conflict_earlier::UInt64
    conflict_later::UInt64
    working_set::UInt64
    upper_bound::Cdouble
    workspace_used::UInt64
    workspace_wanted::UInt64
    part_replies::UInt64
    best_call::UInt64
end

struct Term
    struct_size::Csize_t
    index::Csize_t
    call::UInt64
    weight::Cdouble
    weight_tail::Cdouble
    source::Int32
    reserved::Int32
    part::Int64
end

"A struct that is zero but for its size."
blank(T) = T(sizeof(T), (F(0) for F in fieldtypes(T)[2:end])...)

"The columns of a matrix, as the library's sparse rows."
struct SparseRows
    entries::Vector{Cdouble}
    starts::Vector{Csize_t}
    indices::Vector{Csize_t}
end

function SparseRows(matrix::AbstractMatrix)
    columns = sparse(matrix)
    SparseRows(copy(nonzeros(columns)), columns.colptr .- 1, rowvals(columns) .- 1)
end

"A run. It holds all that the library points into, so none of that is collected while the run can be reached."
mutable struct Solver
    const handle::Ptr{Cvoid}
    const n::Int
    const parts::Int
    const workspace::Vector{UInt8}
    const rows::SparseRows
    const rhs::Vector{Cdouble}
end

# `@ccall` keeps its arguments alive. So pass it the solver: with a bare handle, the workspace may be freed in mid-call.
Base.unsafe_convert(::Type{Ptr{Cvoid}}, solver::Solver) = solver.handle
Base.deepcopy_internal(::Solver, ::IdDict) = error("volcut: a handle does not follow a copy of its workspace")
Base.show(io::IO, solver::Solver) = print(io, "Solver of $(solver.parts) parts in $(solver.n) variables")

function check(code, index=-1)
    code >= 0 && return code
    message = unsafe_string(@ccall library.volcut_error_message(code::Int32)::Cstring)
    error("volcut: ", message, index >= 0 ? " (at index $(index + 1))" : "")
end

"""
    Solver(task, lower, upper; parts, linear, A, b, options...)

Minimises or maximises `linear'x` plus a sum of `parts` functions, with `lower ≤ x ≤ upper` and `A x ≤ b`.
The options are fields of `volcut_options`, such as `rel_gap=1e-4` or `batch=BATCH_AUTO`.
"""
function Solver(task, lower, upper; parts, linear=zeros(length(lower)), A=spzeros(0, length(lower)), b=[], options...)
    n = length(lower)
    length(upper) == length(linear) == n && size(A) == (length(b), n) ||
        throw(DimensionMismatch("lower, upper, linear, A and b do not fit each other"))
    settings = Options()
    check(@ccall library.volcut_options_init(settings::Ref{Options}, sizeof(Options)::Csize_t)::Int32)
    for (name, value) in options
        setproperty!(settings, name, value)
    end

    # The library copies the first three, and borrows the rows.
    lower, upper, linear, rhs = (Vector{Cdouble}(vector) for vector in (lower, upper, linear, b))
    rows, problem = SparseRows(A'), blank(Problem)
    GC.@preserve lower upper linear rows rhs begin
        problem.n, problem.parts, problem.inequality_count = n, parts, length(rhs)
        problem.lower, problem.upper, problem.linear = pointer(lower), pointer(upper), pointer(linear)
        problem.inequality_matrix, problem.inequality_rhs = pointer(rows.entries), pointer(rhs)
        problem.inequality_starts, problem.inequality_columns = pointer(rows.starts), pointer(rows.indices)
        bytes = @ccall library.volcut_sum_workspace_size(problem::Ref{Problem}, settings::Ref{Options})::Csize_t
        workspace, handle, index = Vector{UInt8}(undef, bytes), Ref(C_NULL), Ref{Int64}(-1)
        code = @ccall library.volcut_solver_init(
            task::Int32, problem::Ref{Problem}, settings::Ref{Options}, workspace::Ptr{UInt8}, bytes::Csize_t,
            handle::Ref{Ptr{Cvoid}}, index::Ref{Int64})::Int32
        check(code, index[])
        Solver(handle[], n, parts, workspace, rows, rhs)
    end
end

"The next point, or `nothing` once the run has ended."
function ask(solver::Solver)
    x = Vector{Cdouble}(undef, solver.n)
    check(@ccall library.volcut_solver_ask(solver::Ptr{Cvoid}, x::Ptr{Cdouble})::Int32) == 1 ? x : nothing
end

"The number of the last point asked, by which the terms name it."
last_call(solver::Solver) = Int(@ccall library.volcut_solver_last_call(solver::Ptr{Cvoid})::UInt64)

"The parts that are to answer at the last point."
function wanted_parts(solver::Solver)
    parts, count = Vector{Csize_t}(undef, solver.parts), Ref{Csize_t}()
    check(@ccall library.volcut_solver_wanted_parts(
        solver::Ptr{Cvoid}, solver.parts::Csize_t, parts::Ptr{Csize_t}, count::Ref{Csize_t},
        C_NULL::Ptr{Cdouble})::Int32)
    Int.(parts[1:count[]]) .+ 1
end

"""
Answers at the last point. Part `parts[k]` has the value `values[k]`, and its slope is column k of `normals`.
Where `outside[k]`, they are a feasibility cut's violation and normal. After an error nothing has changed.
"""
function tell_parts(solver::Solver, parts, values, normals::AbstractMatrix; outside=falses(length(parts)))
    count = length(parts)
    length(values) == length(outside) == count && size(normals) == (solver.n, count) ||
        throw(DimensionMismatch("each part needs a value, and a column of $(solver.n) entries"))
    parts, values, rows = Vector{Csize_t}(parts .- 1), Vector{Cdouble}(values), SparseRows(normals)
    codes = Int32[is_outside ? REPLY_OUTSIDE : REPLY_INSIDE for is_outside in outside]
    code = GC.@preserve parts codes values rows begin
        replies = Replies(sizeof(Replies), count, pointer(parts), pointer(codes), pointer(values), C_NULL,
            pointer(rows.entries), pointer(rows.starts), pointer(rows.indices))
        @ccall library.volcut_solver_tell_parts(
            solver::Ptr{Cvoid}, last_call(solver)::UInt64, replies::Ref{Replies}, C_NULL::Ptr{Csize_t})::Int32
    end
    code < 0 && check(code, last(result(solver)).error_index)
    nothing
end

"The best point, and the `Result`."
function result(solver::Solver)
    x, state = Vector{Cdouble}(undef, solver.n), Ref(blank(Result))
    check(@ccall library.volcut_solver_result(solver::Ptr{Cvoid}, x::Ptr{Cdouble}, state::Ref{Result})::Int32)
    x, state[]
end

"The status in words."
message(state::Result) = unsafe_string(@ccall library.volcut_status_message(state.status::Int32)::Cstring)

"The certificate: each term's `source`, `call`, `part` and `weight`. The part is 0 if it has none."
function terms(solver::Solver)
    read = fill(blank(Term), last(result(solver)).term_count)
    check(@ccall library.volcut_solver_terms(
        solver::Ptr{Cvoid}, 0::Csize_t, length(read)::Csize_t, read::Ptr{Term})::Int32)
    [(; term.source, call=Int(term.call), part=term.part + 1, term.weight) for term in read]
end

end
