! A Lagrangian dual with batches, sparse replies and primal recovery.
!
! Each task goes to a machine, or is bought in at a fixed cost. Relax the machines' capacities with a price for each,
! and every task can choose alone.
module assignment
    use, intrinsic :: iso_c_binding, only: c_double
    use volcut
    implicit none
    private
    public :: assign

    ! A point, and each task's machine there, or 0 if it is bought in.
    type :: visit
        real(c_double), allocatable :: prices(:)
        integer, allocatable :: choices(:)
    end type

contains

    ! costs(machine, task) is huge where the machine cannot do the task. `shares` gets how much of each task each does.
    subroutine assign(costs, capacities, buying, state, shares)
        real(c_double), intent(in) :: costs(:, :), capacities(:), buying
        type(volcut_result), intent(out) :: state
        real(c_double), intent(out) :: shares(:, :)
        type(sum_solver) :: solver
        type(volcut_options) :: options
        type(volcut_term), allocatable :: terms(:)
        type(visit), allocatable :: visits(:)
        real(c_double) :: prices(size(capacities))
        integer :: k, task, machine

        options = default_options()
        options%batch = volcut_batch_auto
        ! No price above the cost of buying in can raise the bound, so this box does not bind.
        call solver%init(volcut_task_maximize, 0*capacities, 0*capacities + 2*buying, linear=-capacities, &
                         parts=size(costs, 2), options=options)

        allocate (visits(0))
        do while (solver%ask(prices))
            call remember(visits, solver%last_call(), prices, size(costs, 2))
            call answer(solver, costs, buying, prices, visits(solver%last_call())%choices)
        end do

        ! A task's plan is the average of its choices, with its own weights. A term with no part counts for every task.
        shares = 0
        allocate (terms, source=solver%terms())
        do k = 1, size(terms)
            if (terms(k)%source /= volcut_source_objective) cycle
            do task = max(int(terms(k)%part), 1), merge(size(costs, 2), int(terms(k)%part), terms(k)%part == 0)
                machine = visits(terms(k)%call)%choices(task)
                if (machine > 0) shares(machine, task) = shares(machine, task) + terms(k)%weight
            end do
        end do
        state = solver%result()
        call solver%free()
    end subroutine

    ! Solves the wanted tasks. A slope is 1 at the machine chosen, and has no entry if the task is bought in.
    subroutine answer(solver, costs, buying, prices, choices)
        type(sum_solver), intent(in) :: solver
        real(c_double), intent(in) :: costs(:, :), buying, prices(:)
        integer, intent(inout) :: choices(:)
        integer, allocatable :: wanted(:)
        real(c_double), allocatable :: values(:)
        type(sparse_rows) :: slopes
        integer :: k, machine

        allocate (wanted, source=solver%wanted_parts())
        allocate (values(size(wanted)))
        allocate (slopes%starts(size(wanted) + 1), source=1)
        do k = 1, size(wanted)
            machine = minloc(costs(:, wanted(k)) + prices, 1)
            values(k) = min(costs(machine, wanted(k)) + prices(machine), buying)
            choices(wanted(k)) = merge(machine, 0, values(k) < buying)
            slopes%starts(k + 1) = slopes%starts(k) + merge(1, 0, values(k) < buying)
        end do
        slopes%columns = pack(choices(wanted), choices(wanted) > 0)
        allocate (slopes%entries(size(slopes%columns)), source=1.0_c_double)
        call solver%tell_parts(wanted, values, slopes)
    end subroutine

    ! A point can come again under a new number. Tasks that are not asked again stand by their choices there.
    subroutine remember(visits, number, prices, tasks)
        type(visit), allocatable, intent(inout) :: visits(:)
        integer, intent(in) :: number, tasks
        real(c_double), intent(in) :: prices(:)
        type(visit), allocatable :: more(:)
        integer :: earlier

        if (number > size(visits)) then
            allocate (more(2*number))
            more(:size(visits)) = visits
            call move_alloc(more, visits)
        end if
        if (allocated(visits(number)%prices)) return
        visits(number)%prices = prices
        allocate (visits(number)%choices(tasks), source=0)
        do earlier = 1, number - 1
            if (.not. allocated(visits(earlier)%prices)) cycle
            if (maxval(abs(visits(earlier)%prices - prices)) <= 0) visits(number)%choices = visits(earlier)%choices
        end do
    end subroutine
end module
