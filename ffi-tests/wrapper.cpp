// The C++ wrapper: lambdas, workspaces, exceptions and thread cancellation.
#include <pthread.h>

#include <volcut.hpp>

#include "check.h"

using volcut::Problem;
using volcut::Reply;
using volcut::Solver;

namespace {

Problem square() { return Problem({-5, -5}, {5, 5}); }

// The squared distance from (1, 2).
Reply distance(const double *x, double *normal) {
    normal[0] = 2 * (x[0] - 1), normal[1] = 2 * (x[1] - 2);
    return Reply::inside((normal[0] * normal[0] + normal[1] * normal[1]) / 4);
}

void check_solved(const volcut::Result &result, double optimum) {
    CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
    CHECK(result.lower_bound <= optimum && result.x.size() == 2);
    CHECK_NEAR(result.value, optimum, 1e-5);
}

template <class Exception, class Body> Exception thrown_by(Body body) {
    try {
        body();
    } catch (const Exception &exception) {
        return exception;
    }
    CHECK(!"an exception is thrown");
    abort();
}

void a_moved_solver_keeps_its_constraints() {
    Problem problem = square();
    problem.equality_matrix = {1, 1}, problem.equality_rhs = {1};
    problem.inequality_matrix = {-1, 0}, problem.inequality_rhs = {-1};
    Solver first(VOLCUT_TASK_MINIMIZE, std::move(problem));
    Solver second = std::move(first);
    check_solved(second.run(distance), 4);
    CHECK(!second.certificate().empty());
    CHECK_CODE(thrown_by<volcut::Error>([&] { first.ask(); }).code(), VOLCUT_ERROR_NULL_POINTER);
}

void a_borrowed_workspace_and_a_loop_of_ones_own() {
    guarded workspace = guarded_new(volcut_workspace_size(2, nullptr), 5);
    Solver solver(VOLCUT_TASK_MINIMIZE, square(), volcut::Options(), workspace.bytes, workspace.size);
    while (const double *x = solver.ask()) {
        double normal[2];
        solver.tell(distance(x, normal), normal);
    }
    check_solved(solver.result(), 0);

    Solver warm(VOLCUT_TASK_MINIMIZE, square());
    for (const volcut::Cut &cut : solver.cuts()) warm.add_cut(cut);
    CHECK(warm.result().value == solver.result().value);
    guarded_free(workspace);
}

void a_stated_error_stays_with_its_cut() {
    Solver solver(VOLCUT_TASK_MINIMIZE, square()), warm(VOLCUT_TASK_MINIMIZE, square());
    double normal[2];
    const auto [code, value, error] = distance(solver.ask(), normal);
    const auto refusal = thrown_by<volcut::Error>([&, reply = Reply{code, value, error + 1}] { solver.tell(reply, normal); });
    CHECK_CODE(refusal.code(), VOLCUT_ERROR_INVALID_ERROR);
    solver.tell(Reply::within(value - 1, 3), normal);
    auto cuts = solver.cuts();
    auto &[kind, point, lowered, slope, stated] = cuts.at(0);
    CHECK(kind == VOLCUT_CUT_INSIDE && lowered == value - 1 && stated == 3 && point.size() == 2);
    CHECK(slope[1] == normal[1]);
    warm.add_cut(cuts[0]);
    CHECK_NEAR(warm.result().value, value + 2, 1e-12);
    check_solved(warm.run([](auto x, auto g) { return Reply::within(distance(x, g).value - 1e-8, 1e-8); }), 0);
}

struct Interrupt {
    int call;
};

void exceptions_cross_the_library_and_lose_nothing() {
    Solver solver(VOLCUT_TASK_MINIMIZE, square());
    auto fragile = [calls = 0](const double *x, double *normal) mutable {
        if (++calls == 3) throw Interrupt{calls};
        return distance(x, normal);
    };
    CHECK(thrown_by<Interrupt>([&] { solver.run(fragile); }).call == 3);
    CHECK(solver.result().status == VOLCUT_STATUS_STOPPED && solver.result().calls == 2 && solver.result().has_point);

    solver.resume(volcut::Options());
    thrown_by<Interrupt>([&] { solver.run(fragile, [](const volcut_result &) -> bool { throw Interrupt{0}; }); });
    solver.resume(volcut::Options());
    CHECK(solver.run(fragile, [](const volcut_result &now) { return now.calls == 5; }).calls == 5);
    solver.resume(volcut::Options());
    check_solved(solver.run(fragile), 0);
}

// Other C libraries end a cancelled thread without unwinding it.
#ifdef __GLIBC__
void a_cancelled_thread_leaves_a_solver_that_can_go_on() {
    Solver solver(VOLCUT_TASK_MINIMIZE, square());
    auto work = [](void *shared) -> void * {
        static_cast<Solver *>(shared)->run([calls = 0](const double *x, double *normal) mutable {
            if (++calls == 3) pthread_cancel(pthread_self());
            pthread_testcancel();
            return distance(x, normal);
        });
        return nullptr;
    };
    pthread_t thread;
    void *ending;
    CHECK(pthread_create(&thread, nullptr, work, &solver) == 0 && pthread_join(thread, &ending) == 0);
    CHECK(ending == PTHREAD_CANCELED && solver.result().status == VOLCUT_STATUS_STOPPED && solver.result().calls == 2);
    solver.resume(volcut::Options());
    check_solved(solver.run(distance), 0);
}
#endif

void errors_name_their_cause() {
    auto error = thrown_by<volcut::Error>([] { Solver(VOLCUT_TASK_MINIMIZE, Problem({0, 2}, {1, 1})); });
    CHECK(error.code() == VOLCUT_ERROR_LOWER_ABOVE_UPPER && error.index() == 1 && strstr(error.what(), "index 1"));
    error = thrown_by<volcut::Error>([] { Solver(VOLCUT_TASK_MINIMIZE, Problem({0, 0}, {1})); });
    CHECK_CODE(error.code(), VOLCUT_ERROR_LENGTH_MISMATCH);
    error = thrown_by<volcut::Error>([] { Solver(VOLCUT_TASK_MINIMIZE, Problem({}, {})); });
    CHECK_CODE(error.code(), VOLCUT_ERROR_DIMENSION);

    Solver solver(VOLCUT_TASK_SADDLE, square());
    error = thrown_by<volcut::Error>([&] { solver.run([](auto, double *normal) { return normal[1] = NAN, Reply::inside(); }); });
    CHECK(error.code() == VOLCUT_ERROR_NON_FINITE_NORMAL && error.index() == 1);
    error = thrown_by<volcut::Error>([&] { solver.run([&](auto, auto) { return solver.ask(), Reply::stop(); }); });
    CHECK(error.code() == VOLCUT_ERROR_BUSY && error.index() == -1);
}

// 2 x0 plus, for k from 0 to 3, the squared distance of x[k % 2] from k. The least is 5.5, at (0.5, 2).
Problem sum() {
    Problem problem = square();
    problem.parts = 4, problem.linear = {2, 0};
    return problem;
}

Reply part_of_sum(std::size_t part, const double *x, double *normal) {
    const double d = x[part % 2] - static_cast<double>(part);
    normal[part % 2] = 2 * d;
    return Reply::inside(d * d);
}

void a_sum_goes_on_after_a_part_throws_and_starts_another() {
    Solver solver(VOLCUT_TASK_MINIMIZE, sum());
    std::uint64_t evaluations = 0, reports = 0;
    auto oracle = [&](std::size_t part, const double *x, double *normal) {
        if (++evaluations == 7) throw std::range_error("lost");
        return part_of_sum(part, x, normal);
    };
    auto progress = [&](const volcut_result &now) { return now.calls != ++reports; };
    thrown_by<std::range_error>([&] { solver.run_parts(oracle, progress); });
    CHECK(!solver.awaits(2, 1) && solver.awaits(2, 2) && reports == 1);
    solver.resume(volcut::Options());
    check_solved(solver.run_parts(oracle, progress), 5.5);
    CHECK(evaluations == 4 * reports + 1);

    Solver warm(VOLCUT_TASK_MINIMIZE, sum());
    for (std::size_t part = 0; part < 4; part++) {
        double weight = 0;
        for (const volcut_term &term : solver.certificate()) weight += term.part == static_cast<int>(part) ? term.weight : 0;
        CHECK_NEAR(weight, 1, 1e-12);
        for (const volcut::Cut &cut : solver.part_cuts(part)) warm.add_part_cut(part, cut);
        CHECK(warm.part_cuts(part).size() == solver.part_cuts(part).size());
    }
    check_solved(warm.run_parts(part_of_sum), 5.5);
    CHECK(warm.result().calls < reports);
}

void sparse_replies_and_cuts_serve_as_dense_ones_do() {
    const auto oracle = [](std::size_t part, const double *x, volcut::SparseNormal &normal) {
        double dense[2];
        const Reply reply = part_of_sum(part, x, dense);
        normal.add(part % 2, dense[part % 2]);
        return reply;
    };
    Solver solver(VOLCUT_TASK_MINIMIZE, sum()), warm(VOLCUT_TASK_MINIMIZE, sum());
    check_solved(solver.run_sparse_parts(oracle), 5.5);
    warm.import_cuts(solver.export_cuts());
    for (std::size_t part = 0; part < 4; part++) CHECK(warm.part_cuts(part).size() == solver.part_cuts(part).size());
    check_solved(warm.run_sparse_parts(oracle, [](const volcut_result &) { return false; }), 5.5);
    CHECK(warm.result().calls < solver.result().calls);
}

void a_sum_is_asked_in_batches() {
    volcut::Options options;
    options.batch = 2;
    Solver solver(VOLCUT_TASK_MINIMIZE, sum(), options);
    solver.set_batch(1);
    for (const std::size_t count : {4u, 1u}) {
        const double *x = solver.ask();
        CHECK(solver.wanted_parts().size() == count && solver.allowed_error() > 0);
        for (const std::size_t part : solver.wanted_parts()) {
            double normal[2] = {};
            solver.tell_part(solver.last_call(), part, part_of_sum(part, x, normal), normal);
        }
    }
    std::uint64_t reports = 1;
    check_solved(solver.run_parts(part_of_sum, [&](const volcut_result &now) { return now.calls != ++reports; }), 5.5);
    CHECK(solver.last_call() > reports && solver.keeps(solver.result().best_call, 3));
}

void a_part_may_be_sparse_inexact_and_late() {
    Solver solver(VOLCUT_TASK_MINIMIZE, sum());
    auto tell = [&](std::uint64_t call, std::size_t part, const std::vector<double> &x) {
        double normal[2];
        const Reply exact = part_of_sum(part, x.data(), normal);
        solver.tell_part(call, part, Reply::within(exact.value, 1e-8), {part % 2}, {normal[part % 2]});
    };
    // Part 3 answers only once the next point is out, unless the solver would rather wait for it.
    std::vector<double> behind;
    int late = 0;
    for (const double *asked; (asked = solver.ask_ahead()) || !behind.empty();) {
        const std::uint64_t call = solver.last_call();
        late += asked && !behind.empty();
        if (!behind.empty()) tell(asked ? call - 1 : call, 3, std::exchange(behind, {}));
        if (!asked) continue;
        behind.assign(asked, asked + 2);
        for (std::size_t part = 0; part < 3; part++) tell(call, part, behind);
    }
    check_solved(solver.result(), 5.5);
    CHECK(late > 0 && solver.result().value >= 5.5 + 3.9e-8);
}

template <class Body> void refuses(std::int32_t code, std::int64_t index, Body body) {
    const auto error = thrown_by<volcut::Error>(body);
    CHECK_CODE(error.code(), code);
    CHECK(error.index() == index);
}

void errors_name_their_part() {
    Solver solver(VOLCUT_TASK_MINIMIZE, sum());
    const double flat[2] = {};
    solver.ask();
    solver.tell_part(1, 2, Reply::undefined());
    refuses(VOLCUT_ERROR_REPEATED_REPLY, 2, [&] { solver.tell_part(1, 2, Reply::inside(0), flat); });
    refuses(VOLCUT_ERROR_NON_FINITE_VALUE, 3, [&] { solver.tell_part(1, 3, Reply::inside(NAN), flat); });
    refuses(VOLCUT_ERROR_INVALID_ERROR, 3, [&] { solver.tell_part(1, 3, {VOLCUT_REPLY_OUTSIDE, 1, 1}, flat); });
    refuses(VOLCUT_ERROR_LENGTH_MISMATCH, 1, [&] { solver.tell_part(1, 1, Reply::inside(0), {0, 1}, {1}); });
    const std::size_t twice[] = {0, 0};
    const double zeros[4] = {};
    volcut_replies rows{};
    rows.struct_size = sizeof rows, rows.count = 2, rows.parts = twice, rows.values = rows.normals = zeros;
    refuses(VOLCUT_ERROR_REPEATED_REPLY, 0, [&] { solver.tell_parts(1, rows); });
    CHECK(solver.awaits(1, 0));
    refuses(VOLCUT_ERROR_LENGTH_MISMATCH, 1, [&] { solver.add_part_cut(1, {VOLCUT_CUT_MINORANT, {}, 0, {1}}); });
    refuses(VOLCUT_ERROR_INDEX_OUT_OF_RANGE, 4, [&] { solver.part_cuts(4); });
    refuses(VOLCUT_ERROR_INDEX_OUT_OF_RANGE, -1, [] { Solver(VOLCUT_TASK_MINIMIZE, square()).run_parts(part_of_sum); });
    Problem crooked = sum();
    crooked.linear = {1};
    refuses(VOLCUT_ERROR_LENGTH_MISMATCH, -1, [&] { Solver(VOLCUT_TASK_MINIMIZE, crooked); });
}

// Eight variables gain x (2 - x) by moving. Sparse rows hold three of them to 1/2, so the least value is -5 - 3 * 3/4.
void a_wide_run_goes_on_in_larger_workspaces() {
    constexpr std::size_t n = 40;
    Problem problem(std::vector<double>(n, 0), std::vector<double>(n, 1));
    problem.inequality_starts = {0, 2}, problem.inequality_columns = {0, 1};
    problem.inequality_matrix = {1, 1}, problem.inequality_rhs = {1};
    problem.equality_starts = {0, 1}, problem.equality_columns = {2};
    problem.equality_matrix = {2}, problem.equality_rhs = {1};
    const auto oracle = [](const double *x, double *normal) {
        double value = 0;
        for (std::size_t j = 0; j < n; j++) normal[j] = j < 8 ? 2 * x[j] - 2 : 1, value += j < 8 ? x[j] * (x[j] - 2) : x[j];
        return Reply::inside(value);
    };
    volcut::Options options;
    options.max_working_set = 2;
    Solver solver(VOLCUT_TASK_MINIMIZE, problem, options);
    CHECK_CODE(solver.run(oracle).status, VOLCUT_STATUS_WORKING_SET_LIMIT);
    refuses(VOLCUT_ERROR_INVALID_OPTION, -1, [&] { solver.move_to(1); });

    options.max_working_set = 3;
    guarded workspace = guarded_new(volcut_workspace_size(n, &options), 5);
    solver.move_to(3, workspace.bytes, workspace.size);
    solver.move_to(20);
    guarded_free(workspace);
    const volcut::Result result = solver.run([&](const double *x, double *normal) {
        refuses(VOLCUT_ERROR_BUSY, -1, [&] { solver.move_to(20); });
        return oracle(x, normal);
    });
    CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
    CHECK(result.lower_bound <= -7.25 && result.value <= -7.25 + 1e-5 && result.working_set <= 20);

    problem.equality_starts = {0, 2};
    refuses(VOLCUT_ERROR_LENGTH_MISMATCH, -1, [&] { Solver(VOLCUT_TASK_MINIMIZE, problem); });
}

void a_large_sum_begins_small_and_keeps_every_cut() {
    constexpr std::size_t n = 900;
    Problem problem(std::vector<double>(n, 0), std::vector<double>(n, 1));
    problem.parts = n;
    Solver solver(VOLCUT_TASK_MINIMIZE, problem);
    const volcut::Result result = solver.run_parts([&](std::size_t part, const double *x, double *normal) {
        double value = 0;
        for (std::size_t j = 0; j < n; j++) normal[j] = 1.0 + (j + part) % 3, value += normal[j] * x[j];
        return Reply::inside(value);
    });
    CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
    CHECK(result.workspace_used > 8 * n * n && result.value <= 1e-6);
    Solver loaded(VOLCUT_TASK_MINIMIZE, problem, volcut::Options(), solver.save());
    for (std::size_t part = 0; part < n; part += 50) CHECK(loaded.part_cuts(part).size() == 1);
}

void a_record_goes_on_and_a_damaged_one_throws() {
    Problem problem = square();
    problem.parts = 1;
    Solver first(VOLCUT_TASK_MINIMIZE, problem);
    const double *x = first.ask();
    std::vector<unsigned char> record = first.save();
    Solver second(VOLCUT_TASK_MINIMIZE, problem, volcut::Options(), record);
    const auto open = second.open_points();
    CHECK(open.size() == 1 && open[0].first == 1 && open[0].second == std::vector<double>(x, x + 2));
    check_solved(second.run(distance), 0);
    record.back() ^= 1;
    refuses(VOLCUT_ERROR_DAMAGED_RECORD, -1, [&] { Solver(VOLCUT_TASK_MINIMIZE, problem, volcut::Options(), record); });
}

// 7 + x0 - the squared distance from (1, 2), which is greatest at (1.5, 2).
void a_maximised_sum_is_changed_and_stops_on_time() {
    Problem problem = square();
    problem.parts = 1, problem.linear = {1, 0}, problem.maximize = true, problem.time_limit = 0;
    const auto hill = [](std::size_t, const double *x, double *normal) {
        const double value = 7 - distance(x, normal).value;
        normal[0] *= -1, normal[1] *= -1;
        return Reply::inside(value);
    };
    Solver solver(VOLCUT_TASK_MINIMIZE, problem);
    CHECK_CODE(solver.run_parts(hill).status, VOLCUT_STATUS_INTERRUPTED);
    volcut::Options options;
    solver.set_time_limit(1e9), solver.resume(options);
    const volcut::Result root = solver.run_parts(hill, [](const volcut::Result &now) { return now.upper_bound < 8.25; });
    CHECK_CODE(root.status, VOLCUT_STATUS_SOLVED);
    CHECK(root.lower_bound == root.value && root.value <= 8.25 && 8.25 <= root.upper_bound && root.gap < 1e-5);
    CHECK(solver.log().find("upper bound") != std::string::npos && solver.log().empty());

    Solver warm(VOLCUT_TASK_MAXIMIZE, (problem.time_limit = INFINITY, problem));
    for (const volcut::Cut &cut : solver.cuts()) warm.add_cut(cut);
    CHECK(warm.result().value == root.value);

    refuses(VOLCUT_ERROR_LOWER_ABOVE_UPPER, 1, [&] { solver.set_bounds({0, 1}, {0, 0}); });
    solver.set_bounds({-5, 4}, {5, 5});
    options.target_bound = 8;
    solver.resume(options);
    const volcut::Result node = solver.run_parts(hill);
    CHECK(node.upper_bound <= 8 && node.upper_bound >= 4.25);
    problem.linear = {-2, 0}, problem.equality_matrix = {0, 1}, problem.equality_rhs = {3};
    solver.set_problem(problem), solver.resume(volcut::Options());
    CHECK_NEAR(solver.run_parts(hill).upper_bound, 5, 1e-5);
}

} // namespace

int main() {
    a_maximised_sum_is_changed_and_stops_on_time();
    a_record_goes_on_and_a_damaged_one_throws();
    a_moved_solver_keeps_its_constraints();
    a_borrowed_workspace_and_a_loop_of_ones_own();
    a_stated_error_stays_with_its_cut();
    exceptions_cross_the_library_and_lose_nothing();
#ifdef __GLIBC__
    a_cancelled_thread_leaves_a_solver_that_can_go_on();
#endif
    errors_name_their_cause();
    a_sum_goes_on_after_a_part_throws_and_starts_another();
    sparse_replies_and_cuts_serve_as_dense_ones_do();
    a_sum_is_asked_in_batches();
    a_part_may_be_sparse_inexact_and_late();
    errors_name_their_part();
    a_wide_run_goes_on_in_larger_workspaces();
    a_large_sum_begins_small_and_keeps_every_cut();
}
