// The C++ wrapper: known terms, separation oracles, and cuts that are carried between runs.
#include <set>
#include <volcut.hpp>

#include "check.h"

using volcut::Problem;
using volcut::Reply;
using volcut::Solver;

namespace {

// |x - (3, 2.5)|^2 / 2, less its constant.
Problem attraction() {
    Problem problem({-5, -5}, {5, 5});
    problem.linear = {-3, -2.5}, problem.quadratic = {1};
    return problem;
}

Reply absolute(std::size_t j, const double *x, double *normal) {
    normal[j] = std::copysign(1, x[j]);
    return Reply::inside(std::fabs(x[j]));
}

// With it, the attraction is least at (2, 1.5).
Reply one_norm(const double *x, double *normal) { return Reply::inside(absolute(0, x, normal).value + absolute(1, x, normal).value); }

volcut::Result run(Solver &solver, std::size_t parts) { return parts ? solver.run_parts(absolute) : solver.run(one_norm); }

void check_proves(const volcut::Result &result, double best) {
    CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
    CHECK(result.lower_bound <= best + 1e-13 && best - 1e-13 <= result.upper_bound && result.gap <= 1e-5);
}

template <class Body> std::pair<std::int32_t, std::int64_t> refusal_of(Body body) {
    try {
        body();
    } catch (const volcut::Error &error) {
        return {error.code(), error.index()};
    }
    return {VOLCUT_OK, -1};
}

// The unit ball of the 1-norm, whose point nearest to (3, 2.5) is (0.75, 0.25). Every violated face is given.
Reply diamond(Solver &solver, const double *x, double *normal) {
    Reply reply = Reply::inside();
    for (const std::vector<double> &face : {std::vector<double>{1, 1}, {1, -1}, {-1, 1}, {-1, -1}}) {
        const double violation = face[0] * x[0] + face[1] * x[1] - 1;
        if (violation <= 0) continue;
        if (reply.code == VOLCUT_REPLY_OUTSIDE) solver.add_cut({VOLCUT_CUT_OUTSIDE, {x[0], x[1]}, violation, face});
        else reply = Reply::outside(violation), normal[0] = face[0], normal[1] = face[1];
    }
    return reply;
}

void the_terms_may_be_the_whole_objective() {
    Problem problem = attraction();
    problem.has_no_function = true;
    Solver solver(VOLCUT_TASK_MINIMIZE, problem);
    const auto oracle = [&](const double *x, double *normal) { return diamond(solver, x, normal); };
    check_proves(solver.run(oracle), -2.5625);
    // The most of 3 x0 + 2.5 x1 - |x|^2 / 2 is at the same point.
    problem.maximize = true, problem.linear = {3, 2.5};
    solver = Solver(VOLCUT_TASK_MINIMIZE, problem);
    check_proves(solver.run(oracle), 2.5625);
}

void a_separator_comes_before_the_objective(std::size_t parts, std::uint64_t batch) {
    Problem problem = attraction();
    volcut::Options options;
    problem.parts = parts, problem.start = {4, 0}, options.batch = batch;
    Solver solver(VOLCUT_TASK_MINIMIZE, problem, options);
    std::set<std::uint64_t> calls;
    solver.set_separator([&](const double *x, double *normal) {
        CHECK(calls.insert(solver.last_call()).second && solver.open_points().size() == (parts > 0));
        return diamond(solver, x, normal);
    });
    const auto part = [](std::size_t j, const double *x, double *normal) {
        CHECK(std::fabs(x[0]) + std::fabs(x[1]) <= 1 + 1e-15);
        return absolute(j, x, normal);
    };
    check_proves(parts ? solver.run_parts(part) : solver.run(one_norm), -1.5625);
    const std::vector<volcut::SparseCut> cuts = solver.export_cuts();
    CHECK(std::count_if(cuts.begin(), cuts.end(), [](const volcut::SparseCut &cut) { return cut.call == 1; }) == 2);
}

void the_workspace_grows_for_a_first_term(std::size_t parts) {
    Problem plain({-5, -5}, {5, 5}), problem = attraction();
    plain.parts = problem.parts = parts;
    Solver solver(VOLCUT_TASK_MINIMIZE, plain);
    check_proves(run(solver, parts), 0);
    solver.set_problem(problem);
    check_proves(run(solver, parts), -3.125);
    solver.move_to(0), solver.set_bounds({-5, -5}, {1, 5});
    check_proves(run(solver, parts), -1.5 - 1.125);
    solver.set_problem(plain), solver.move_to(0);
    check_proves(run(solver, parts), 0);
    problem.quadratic = {1, -1};
    CHECK(refusal_of([&] { solver.set_problem(problem); }) == std::make_pair(VOLCUT_ERROR_INVALID_QUADRATIC, std::int64_t{1}));

    std::vector<unsigned char> workspace(1 << 24);
    Solver fixed(VOLCUT_TASK_MINIMIZE, plain, volcut::Options(), workspace.data(), workspace.size());
    problem.quadratic = {1, 1};
    CHECK_CODE(refusal_of([&] { fixed.set_problem(problem); }).first, VOLCUT_ERROR_INVALID_QUADRATIC);
}

// Tangents of x^2, more than a new workspace holds.
void many_cuts_are_imported_with_their_labels(std::size_t parts) {
    enum { N = 200 };
    Problem problem(std::vector<double>(N, -5), std::vector<double>(N, 5));
    problem.parts = parts;
    std::vector<volcut::SparseCut> cuts;
    for (std::size_t j = 0; j < N; j++)
        for (const double at : {-1, 2})
            cuts.push_back({static_cast<std::int64_t>(parts) - 1, 1 + j, at > 0, VOLCUT_CUT_MINORANT, -at * at, {{j}, {2 * at}}});
    Solver solver(VOLCUT_TASK_MINIMIZE, problem);
    cuts[5].normal.indices.push_back(0);
    CHECK(refusal_of([&] { solver.import_cuts(cuts); }) == std::make_pair(VOLCUT_ERROR_LENGTH_MISMATCH, std::int64_t{5}));
    cuts[5].normal.indices.pop_back();
    solver.import_cuts({}), solver.import_cuts(cuts);
    const std::vector<volcut::SparseCut> kept = solver.export_cuts();
    CHECK(kept.size() == cuts.size() && solver.last_call() == N);
    for (const volcut::SparseCut &cut : kept) {
        const volcut::SparseCut &given = cuts[2 * (cut.call - 1) + cut.index];
        CHECK(cut.part == given.part && cut.value == given.value);
        CHECK(cut.normal.indices == given.normal.indices && cut.normal.entries == given.normal.entries);
    }
}

} // namespace

int main() {
    the_terms_may_be_the_whole_objective();
    a_separator_comes_before_the_objective(0, 0);
    a_separator_comes_before_the_objective(2, 0);
    a_separator_comes_before_the_objective(2, 1);
    for (const std::size_t parts : {0u, 2u}) the_workspace_grows_for_a_first_term(parts);
    for (const std::size_t parts : {0u, 1u}) many_cuts_are_imported_with_their_labels(parts);
}
