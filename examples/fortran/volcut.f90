! Sums of parts by ask and tell, on volcut's C interface. Copy this file, and link with libvolcut.
!
! Parts and variables are counted from 1 here, and from 0 in the library. A refused call says why, and stops.
module volcut
    use, intrinsic :: iso_c_binding
    use, intrinsic :: iso_fortran_env, only: error_unit
    implicit none
    private
    public :: default_options, status_message

    integer(c_int32_t), parameter, public :: volcut_task_minimize = 1, volcut_task_maximize = 4
    integer(c_int32_t), parameter, public :: volcut_reply_inside = 1, volcut_reply_outside = 2
    integer(c_int32_t), parameter, public :: volcut_source_objective = 1, volcut_source_separator = 2
    integer(c_int32_t), parameter, public :: volcut_source_inequality = 3
    integer(c_int32_t), parameter, public :: volcut_status_solved = 1, volcut_status_infeasible = 2
    integer(c_int64_t), parameter, public :: volcut_batch_auto = 4294967295_c_int64_t

    ! The structs of volcut.h. Each states its size, so it keeps working when a later library has more fields.

    type, bind(c), public :: volcut_options
        integer(c_size_t) :: struct_size
        type(c_ptr) :: layered
        real(c_double) :: abs_gap, rel_gap
        integer(c_int64_t) :: max_calls
        integer(c_int32_t) :: leverage, kernels
        real(c_double) :: target_value, target_bound, min_radius, oracle_error, start_radius
        integer(c_int64_t) :: max_rows
        real(c_double) :: weight_band, drop_threshold
        integer(c_int64_t) :: max_working_set, growable, batch
    end type

    type, bind(c) :: volcut_problem
        integer(c_size_t) :: struct_size = 0, n = 0
        type(c_ptr) :: lower = c_null_ptr, upper = c_null_ptr, start = c_null_ptr
        type(c_funptr) :: oracle = c_null_funptr
        type(c_ptr) :: user = c_null_ptr
        type(c_funptr) :: progress = c_null_funptr
        integer(c_size_t) :: inequality_count = 0
        type(c_ptr) :: inequality_matrix = c_null_ptr, inequality_rhs = c_null_ptr
        integer(c_size_t) :: equality_count = 0
        type(c_ptr) :: equality_matrix = c_null_ptr, equality_rhs = c_null_ptr
        integer(c_size_t) :: parts = 0, part_memory = 0
        type(c_ptr) :: linear = c_null_ptr, inequality_starts = c_null_ptr, inequality_columns = c_null_ptr
        type(c_ptr) :: equality_starts = c_null_ptr, equality_columns = c_null_ptr
        type(c_funptr) :: interrupt = c_null_funptr
    end type

    type, bind(c) :: volcut_replies
        integer(c_size_t) :: struct_size, count
        type(c_ptr) :: parts, codes, values, errors, normals, starts, indices
    end type

    type, bind(c), public :: volcut_result
        integer(c_size_t) :: struct_size, term_count
        integer(c_int32_t) :: status, has_point
        real(c_double) :: value, lower_bound, gap
        integer(c_int64_t) :: calls
        real(c_double) :: radius, region
        integer(c_int32_t) :: box_binds, kernels
        integer(c_int64_t) :: newton_steps, rank_changes, restarts, error_index
        integer(c_size_t) :: cut_count, n
        real(c_double) :: disagreement
        integer(c_int64_t) :: conflict_earlier, conflict_later, working_set
        real(c_double) :: upper_bound
        integer(c_int64_t) :: workspace_used, workspace_wanted, part_replies, best_call
    end type

    type, bind(c), public :: volcut_term
        integer(c_size_t) :: struct_size, index
        integer(c_int64_t) :: call
        real(c_double) :: weight, weight_tail
        integer(c_int32_t) :: source, reserved
        integer(c_int64_t) :: part
    end type

    ! Row k has the entries from starts(k) to starts(k + 1) - 1, in those columns.
    type, public :: sparse_rows
        integer, allocatable :: starts(:), columns(:)
        real(c_double), allocatable :: entries(:)
    end type

    ! What the library points into. It is reached by a pointer, since an assignment would copy an allocatable component.
    type :: lent
        integer(c_int8_t), allocatable :: workspace(:)
        integer(c_size_t), allocatable :: starts(:), columns(:)
        real(c_double), allocatable :: entries(:), rhs(:)
    end type

    ! A run. A copy is the same run, and `free` ends it for all.
    type, public :: sum_solver
        private
        type(c_ptr) :: handle = c_null_ptr
        type(lent), pointer :: memory => null()
        integer :: n = 0, parts = 0
    contains
        procedure :: init, ask, last_call, wanted_parts, tell_parts, result => read_result, terms => read_terms, free
    end type

    interface
        integer(c_int32_t) function volcut_options_init(options, struct_size) bind(c)
            import
            type(volcut_options), intent(out) :: options
            integer(c_size_t), value :: struct_size
        end function
        integer(c_size_t) function volcut_sum_workspace_size(problem, options) bind(c)
            import
            type(volcut_problem), intent(in) :: problem
            type(volcut_options), intent(in) :: options
        end function
        integer(c_int32_t) function volcut_solver_init(task, problem, options, workspace, bytes, solver, index) bind(c)
            import
            integer(c_int32_t), value :: task
            type(volcut_problem), intent(in) :: problem
            type(volcut_options), intent(in) :: options
            type(c_ptr), value :: workspace
            integer(c_size_t), value :: bytes
            type(c_ptr), intent(out) :: solver
            integer(c_int64_t), intent(inout) :: index
        end function
        integer(c_int32_t) function volcut_solver_ask(solver, x) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), intent(inout) :: x(*)
        end function
        integer(c_int64_t) function volcut_solver_last_call(solver) bind(c)
            import
            type(c_ptr), value :: solver
        end function
        integer(c_int32_t) function volcut_solver_wanted_parts(solver, capacity, parts, count, allowed_error) bind(c)
            import
            type(c_ptr), value :: solver, allowed_error
            integer(c_size_t), value :: capacity
            integer(c_size_t), intent(out) :: parts(*), count
        end function
        integer(c_int32_t) function volcut_solver_tell_parts(solver, call, replies, taken) bind(c)
            import
            type(c_ptr), value :: solver, taken
            integer(c_int64_t), value :: call
            type(volcut_replies), intent(in) :: replies
        end function
        integer(c_int32_t) function volcut_solver_result(solver, x, result) bind(c)
            import
            type(c_ptr), value :: solver
            real(c_double), intent(out), optional :: x(*)
            type(volcut_result), intent(inout) :: result
        end function
        integer(c_int32_t) function volcut_solver_terms(solver, first, count, terms) bind(c)
            import
            type(c_ptr), value :: solver
            integer(c_size_t), value :: first, count
            type(volcut_term), intent(inout) :: terms(*)
        end function
        type(c_ptr) function volcut_error_message(error) bind(c)
            import
            integer(c_int32_t), value :: error
        end function
        type(c_ptr) function volcut_status_message(status) bind(c)
            import
            integer(c_int32_t), value :: status
        end function
        integer(c_size_t) function strlen(text) bind(c)
            import
            type(c_ptr), value :: text
        end function
    end interface

contains

    type(volcut_options) function default_options() result(options)
        call check(volcut_options_init(options, c_sizeof(options)))
    end function

    ! Minimises or maximises linear.x plus a sum of `parts` functions, with lower <= x <= upper and rows x <= rhs.
    subroutine init(solver, task, lower, upper, linear, parts, options, rows, rhs)
        class(sum_solver), intent(inout) :: solver
        integer(c_int32_t), intent(in) :: task
        real(c_double), intent(in) :: lower(:), upper(:), linear(:)
        integer, intent(in) :: parts
        type(volcut_options), intent(in) :: options
        type(sparse_rows), intent(in), optional :: rows
        real(c_double), intent(in), optional :: rhs(:)
        real(c_double), allocatable, target :: copied(:, :)
        type(volcut_problem) :: problem
        type(lent), pointer :: memory
        integer(c_size_t) :: bytes
        integer(c_int64_t) :: index
        integer(c_int32_t) :: code

        call require(size(upper) == size(lower) .and. size(linear) == size(lower), &
                     'lower, upper and linear differ in size')
        call require(size(lower) > 0 .and. parts > 0, 'there must be a variable and a part')
        call require(present(rows) .eqv. present(rhs), 'rows and rhs go together')
        call solver%free()
        allocate (memory)
        solver%memory => memory
        solver%n = size(lower)
        solver%parts = parts

        ! An argument may be a strided section. The library copies these three, and borrows the rows.
        copied = reshape([lower, upper, linear], [solver%n, 3])
        problem = volcut_problem(struct_size=c_sizeof(problem), n=solver%n, parts=parts, &
                                 lower=c_loc(copied(1, 1)), upper=c_loc(copied(1, 2)), linear=c_loc(copied(1, 3)))
        if (present(rows)) then
            call require_rows(rows, size(rhs))
            ! The spare last entries are there because c_loc takes no empty array.
            memory%starts = rows%starts - 1
            memory%columns = [rows%columns - 1, 0]
            memory%entries = [rows%entries, 0.0_c_double]
            memory%rhs = [rhs, 0.0_c_double]
            problem%inequality_count = size(rhs)
            problem%inequality_starts = c_loc(memory%starts)
            problem%inequality_columns = c_loc(memory%columns)
            problem%inequality_matrix = c_loc(memory%entries)
            problem%inequality_rhs = c_loc(memory%rhs)
        end if

        bytes = volcut_sum_workspace_size(problem, options)
        allocate (memory%workspace(max(bytes, 1_c_size_t)))
        index = -1
        code = volcut_solver_init(task, problem, options, c_loc(memory%workspace), bytes, solver%handle, index)
        call check(code, index)
    end subroutine

    ! Gives the next point, or is false once the run has ended.
    logical function ask(solver, x)
        class(sum_solver), intent(in) :: solver
        real(c_double), intent(inout) :: x(:)
        integer(c_int32_t) :: code
        call require(size(x) == solver%n, 'x has the wrong size')
        code = volcut_solver_ask(solver%handle, x)
        call check(code)
        ask = code == 1
    end function

    ! The number of the last point asked, by which the terms name it.
    integer function last_call(solver)
        class(sum_solver), intent(in) :: solver
        last_call = int(volcut_solver_last_call(solver%handle))
    end function

    ! The parts that are to answer at the last point.
    function wanted_parts(solver) result(parts)
        class(sum_solver), intent(in) :: solver
        integer, allocatable :: parts(:)
        integer(c_size_t), allocatable :: listed(:)
        integer(c_size_t) :: count
        allocate (listed(solver%parts))
        call check(volcut_solver_wanted_parts(solver%handle, size(listed, kind=c_size_t), listed, count, c_null_ptr))
        parts = int(listed(:count)) + 1
    end function

    ! Answers at the last point. Part parts(k) has the value values(k), and its slope is row k of `normals`.
    ! Where outside(k), they are a feasibility cut's violation and normal.
    subroutine tell_parts(solver, parts, values, normals, outside)
        class(sum_solver), intent(in) :: solver
        integer, intent(in) :: parts(:)
        real(c_double), intent(in) :: values(:)
        type(sparse_rows), intent(in) :: normals
        logical, intent(in), optional :: outside(:)
        integer(c_size_t), allocatable, target :: from_zero(:), starts(:), columns(:)
        integer(c_int32_t), allocatable, target :: codes(:)
        real(c_double), allocatable, target :: told(:), entries(:)
        type(volcut_replies) :: replies
        type(volcut_result) :: state
        integer(c_int32_t) :: code

        call require(size(values) == size(parts), 'each part needs a value')
        call require_rows(normals, size(parts))
        if (size(parts) == 0) return
        allocate (codes(size(parts)), source=volcut_reply_inside)
        if (present(outside)) then
            call require(size(outside) == size(parts), 'outside has the wrong size')
            where (outside) codes = volcut_reply_outside
        end if
        from_zero = parts - 1
        told = values
        starts = normals%starts - 1
        columns = [normals%columns - 1, 0]
        entries = [normals%entries, 0.0_c_double]
        replies = volcut_replies(c_sizeof(replies), size(parts), c_loc(from_zero), c_loc(codes), c_loc(told), &
                                 c_null_ptr, c_loc(entries), c_loc(starts), c_loc(columns))
        code = volcut_solver_tell_parts(solver%handle, volcut_solver_last_call(solver%handle), replies, c_null_ptr)
        if (code < 0) then
            state = solver%result()
            call check(code, state%error_index)
        end if
    end subroutine

    ! The state of the run, and in `x` the best point.
    type(volcut_result) function read_result(solver, x) result(state)
        class(sum_solver), intent(in) :: solver
        real(c_double), intent(out), optional, contiguous :: x(:)
        if (present(x)) call require(size(x) == solver%n, 'x has the wrong size')
        state = transfer(spread(0_c_int8_t, 1, c_sizeof(state)), state)
        state%struct_size = c_sizeof(state)
        call check(volcut_solver_result(solver%handle, x, state))
    end function

    ! The certificate. A term's part is 0 if it has none.
    function read_terms(solver) result(terms)
        class(sum_solver), intent(in) :: solver
        type(volcut_term), allocatable :: terms(:)
        type(volcut_term) :: blank
        type(volcut_result) :: state
        state = solver%result()
        blank = volcut_term(c_sizeof(blank), 0, 0, 0, 0, 0, 0, 0)
        allocate (terms(state%term_count), source=blank)
        call check(volcut_solver_terms(solver%handle, 0_c_size_t, state%term_count, terms))
        terms%part = terms%part + 1
    end function

    subroutine free(solver)
        class(sum_solver), intent(inout) :: solver
        if (associated(solver%memory)) deallocate (solver%memory)
        solver%handle = c_null_ptr
    end subroutine

    function status_message(status) result(message)
        integer(c_int32_t), intent(in) :: status
        character(:), allocatable :: message
        message = from_c(volcut_status_message(status))
    end function

    function from_c(address) result(text)
        type(c_ptr), intent(in) :: address
        character(:), allocatable :: text
        character(kind=c_char), pointer :: letters(:)
        call c_f_pointer(address, letters, [strlen(address)])
        allocate (character(size(letters)) :: text)
        text = transfer(letters, text)
    end function

    ! The library checks the entries, but cannot see where the arrays end.
    subroutine require_rows(rows, count)
        type(sparse_rows), intent(in) :: rows
        integer, intent(in) :: count
        call require(allocated(rows%starts) .and. allocated(rows%columns) .and. allocated(rows%entries), &
                     'the rows are not set')
        call require(size(rows%starts) == count + 1, 'starts needs an entry for each row, and one more')
        call require(all(rows%starts >= 1 .and. rows%starts <= min(size(rows%columns), size(rows%entries)) + 1), &
                     'starts points outside the entries')
    end subroutine

    subroutine check(code, index)
        integer(c_int32_t), intent(in) :: code
        integer(c_int64_t), intent(in), optional :: index
        character(40) :: place
        if (code >= 0) return
        place = ''
        if (present(index)) then
            if (index >= 0) write (place, '(" (at index ", i0, ")")') index + 1
        end if
        call require(.false., from_c(volcut_error_message(code))//trim(place))
    end subroutine

    subroutine require(holds, message)
        logical, intent(in) :: holds
        character(*), intent(in) :: message
        if (holds) return
        write (error_unit, '(2a)') 'volcut: ', message
        error stop
    end subroutine
end module
