// The headers under -ffast-math, where a comparison cannot be trusted to see a NaN, an infinity or a subnormal number.
#include <volcut.hpp>

#include "check.h"

using volcut::Problem;
using volcut::Reply;
using volcut::Solver;

namespace {

// The compiler cannot see these numbers, as when they come from a file or another library.
double from_text(const char *text) {
    const char *volatile opaque = text;
    return std::strtod(opaque, nullptr);
}

// sign * |x - 3|
auto kink(double sign) {
    return [sign](const double *x, double *normal) {
        normal[0] = x[0] > 3 ? sign : -sign;
        return Reply::inside(normal[0] * (x[0] - 3));
    };
}

template <class Body> std::int32_t refusal_of(Body body) {
    try {
        body();
    } catch (const volcut::Error &error) {
        return error.code();
    }
    return VOLCUT_OK;
}

void infinite_targets_and_time_limits_are_none() {
    for (const double sign : {1, -1}) {
        Problem problem({-10}, {10});
        problem.maximize = sign < 0;
        Solver unlimited(VOLCUT_TASK_MINIMIZE, problem);
        const volcut::Result result = unlimited.run(kink(sign));
        CHECK_CODE(result.status, VOLCUT_STATUS_SOLVED);
        CHECK(std::fabs(result.x[0] - 3) < 1e-5 && result.lower_bound <= 0 && result.upper_bound >= 0);

        volcut::Options options;
        options.target_value = 5 * sign, problem.time_limit = from_text("inf");
        Solver limited(VOLCUT_TASK_MINIMIZE, problem, options);
        CHECK_CODE(limited.run(kink(sign)).status, VOLCUT_STATUS_TARGET_VALUE);
        limited.resume(volcut::Options());
        CHECK_CODE(limited.run(kink(sign)).status, VOLCUT_STATUS_SOLVED);
    }
}

void a_nan_is_refused() {
    const double nan = from_text("nan"), slope[] = {1};
    Problem problem({-10}, {10});
    problem.parts = 1;
    Solver solver(VOLCUT_TASK_MINIMIZE, problem);
    solver.ask();
    CHECK_CODE(refusal_of([&] { solver.set_time_limit(nan); }), VOLCUT_ERROR_INVALID_OPTION);
    CHECK_CODE(refusal_of([&] { solver.set_time_limit(-1); }), VOLCUT_ERROR_INVALID_OPTION);
    CHECK_CODE(refusal_of([&] { solver.tell(Reply::inside(), slope); }), VOLCUT_ERROR_NON_FINITE_VALUE);
    CHECK_CODE(refusal_of([&] { solver.tell({VOLCUT_REPLY_INSIDE, 0, nan}, slope); }), VOLCUT_ERROR_INVALID_ERROR);
    CHECK_CODE(refusal_of([&] { solver.tell_part(1, 0, {VOLCUT_REPLY_OUTSIDE, 1, nan}, slope); }), VOLCUT_ERROR_INVALID_ERROR);
    CHECK_CODE(refusal_of([&] { solver.add_cut({VOLCUT_CUT_INSIDE, {0}, 0, {1}, nan}); }), VOLCUT_ERROR_INVALID_ERROR);
    CHECK(solver.cuts().empty());
    solver.tell(Reply::within(0, from_text("1e-320")), slope);
    CHECK_CODE(solver.cuts().at(0).kind, VOLCUT_CUT_INSIDE);
}

void a_reply_needs_no_value_without_an_objective() {
    Solver search(VOLCUT_TASK_FIND_POINT, Problem({-10}, {10}));
    CHECK_CODE(search.run([](const double *, double *) { return Reply::inside(); }).status, VOLCUT_STATUS_SOLVED);
}

} // namespace

int main() {
    infinite_targets_and_time_limits_are_none();
    a_nan_is_refused();
    a_reply_needs_no_value_without_an_objective();
}
