! Assigns 500 tasks to 20 machines. Build it as
!     gfortran volcut.f90 assignment.f90 main.f90 PREFIX/lib/libvolcut.a
program main
    use, intrinsic :: iso_c_binding, only: c_double
    use assignment, only: assign
    use volcut, only: volcut_result, status_message
    implicit none
    integer, parameter :: machines = 20, tasks = 500
    real(c_double), allocatable :: costs(:, :), shares(:, :)
    type(volcut_result) :: state
    integer :: machine, task

    allocate (costs(machines, tasks), shares(machines, tasks), source=huge(1.0_c_double))
    do concurrent(machine=1:machines, task=1:tasks, mod(task + machine, 5) == 0)
        costs(machine, task) = 5 + 4*sin(real(task*machine, c_double))
    end do
    call assign(costs, spread(24.0_c_double, 1, machines), 10.0_c_double, state, shares)
    print '(a, ": ", f0.4, " <= optimum <= ", f0.4)', status_message(state%status), state%lower_bound, state%upper_bound
    print '(i0, " solves of 500 tasks; ", f0.1, " tasks are bought in")', state%part_replies, tasks - sum(shares)
end program
