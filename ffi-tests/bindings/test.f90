! The Fortran example. With an argument, it makes the mistake of that name instead.
program test
    use, intrinsic :: iso_c_binding, only: dp => c_double
    use assignment, only: assign
    use volcut
    implicit none
    character(20) :: mistake

    call get_command_argument(1, mistake)
    if (mistake /= '') then
        call make_mistake()
    else
        call the_dual_and_the_recovered_plan_meet_the_optimum()
        call batches_rows_and_feasibility_cuts()
    end if

contains

    ! The least cost when each machine takes one task, by dynamic programming over the sets of busy machines.
    real(dp) function least_cost(costs, buying)
        real(dp), intent(in) :: costs(:, :), buying
        real(dp) :: best(0:2**size(costs, 1) - 1)
        integer :: task, busy, k
        best = 0
        do task = 1, size(costs, 2)
            do busy = ubound(best, 1), 0, -1
                best(busy) = best(busy) + buying
                do k = 1, size(costs, 1)
                    if (btest(busy, k - 1)) best(busy) = min(best(busy), best(ibclr(busy, k - 1)) + costs(k, task))
                end do
            end do
        end do
        least_cost = best(ubound(best, 1))
    end function

    subroutine the_dual_and_the_recovered_plan_meet_the_optimum()
        real(dp) :: costs(8, 60), shares(8, 60), optimum, planned
        type(volcut_result) :: state
        integer :: tasks, length
        call random_seed(size=length)
        call random_seed(put=spread(1, 1, length))
        do tasks = 1, 60
            call random_number(costs)
            costs = merge(30*costs, 1e9_dp, costs < 0.4)
            associate (costs => costs(:, :tasks), shares => shares(:, :tasks))
                call assign(costs, spread(1.0_dp, 1, 8), 10.0_dp, state, shares)
                optimum = least_cost(costs, 10.0_dp)
                if (state%status /= volcut_status_solved) error stop 'not solved'
                if (max(state%lower_bound - optimum, optimum - state%upper_bound) > 1e-9) error stop 'a false bound'
                if (any(shares < 0) .or. any(sum(shares, 1) > 1 + 1e-9_dp)) error stop 'not a plan'
                if (any(sum(shares, 2) > 1 + 1e-6_dp)) error stop 'over a capacity'
                planned = sum(shares*costs) + 10*(tasks - sum(shares))
                if (.not. abs(planned/optimum - 1) <= 2e-6) error stop 'a dear plan'
            end associate
        end do
    end subroutine

    ! Minimises the distances to 40 points on the diagonal, with x1 + 2 x2 <= 12 as a row and x2 >= 3.5 as a cut.
    subroutine batches_rows_and_feasibility_cuts()
        type(sum_solver) :: first, solver
        type(volcut_options) :: options
        type(volcut_result) :: state
        type(sparse_rows) :: rows
        real(dp) :: box(3, 2), x(2), optimum
        integer, allocatable :: parts(:)
        integer :: k, fewest

        options = default_options()
        options%batch = 4
        box = spread([0, 50, 0], 2, 2)
        rows = sparse_rows([1, 3], [1, 2], [1.0_dp, 2.0_dp])
        call first%init(volcut_task_minimize, box(1, :), box(2, :), box(3, :), 40, options, rows, [12.0_dp])
        rows%entries = 0
        solver = first
        fewest = 40
        do while (solver%ask(x))
            parts = solver%wanted_parts()
            fewest = min(fewest, size(parts))
            if (x(2) < 3.5) then
                call solver%tell_parts(parts(:1), [3.5 - x(2)], sparse_rows([1, 2], [2], [-1.0_dp]), outside=[.true.])
            else
                rows%starts = [(2*k + 1, k=0, size(parts))]
                rows%columns = [(1, 2, k=1, size(parts))]
                rows%entries = [(sign(1.0_dp, x - parts(k)), k=1, size(parts))]
                call solver%tell_parts(parts, abs(x(1) - parts) + abs(x(2) - parts), rows)
            end if
        end do
        state = solver%result(x)
        optimum = sum([(abs(5 - k) + abs(3.5_dp - k), k=1, 40)])
        if (fewest > 4) error stop 'no batch'
        if (.not. abs(state%value/optimum - 1) <= 2e-6) error stop 'not the optimum'
        if (.not. all(abs(x - [5.0, 3.5]) <= 1e-2)) error stop 'not the solution'
        call solver%free()
    end subroutine

    subroutine make_mistake()
        type(sum_solver) :: solver
        real(dp) :: x(2), zeros(2) = 0
        call solver%init(volcut_task_minimize, zeros, [1.0_dp, merge(-1.0_dp, 1.0_dp, mistake == 'box')], zeros, 3, &
                         default_options())
        if (mistake == 'freed') call solver%free()
        if (.not. solver%ask(x)) return
        if (mistake == 'column') call solver%tell_parts([3], [0.0_dp], sparse_rows([1, 2], [3], [1.0_dp]))
        if (mistake == 'starts') call solver%tell_parts([3], [0.0_dp], sparse_rows([1, 3], [1], [1.0_dp]))
    end subroutine
end program
