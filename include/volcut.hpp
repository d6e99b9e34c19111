// A thin C++17 wrapper over volcut.h, whose comments describe every field and code.
//
//     volcut::Solver solver(VOLCUT_TASK_MINIMIZE, volcut::Problem({-5, -5}, {5, 5}));
//     volcut::Result result = solver.run([](const double *x, double *normal) {
//         normal[0] = 2 * (x[0] - 1), normal[1] = 2 * x[1];
//         return volcut::Reply::inside((x[0] - 1) * (x[0] - 1) + x[1] * x[1]);
//     });
#ifndef VOLCUT_HPP
#define VOLCUT_HPP

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <functional>
#include <limits>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

// Some standard libraries come without threads, and then there is no ThreadPool.
#if defined(__STDCPP_THREADS__) && (!defined(__GLIBCXX__) || defined(_GLIBCXX_HAS_GTHREADS))
#define VOLCUT_HAS_THREAD_POOL 1
#include <condition_variable>
#include <mutex>
#include <thread>
#endif

#include "volcut.h"

namespace volcut {

// This header may be compiled with -ffast-math, which takes it that no NaN, infinity or subnormal number occurs. So it spells
// none out, and looks at the bits of a number that may be one.
namespace detail {

inline std::uint64_t bits_of(double number) noexcept {
    std::uint64_t bits;
    std::memcpy(&bits, &number, sizeof bits);
    const volatile std::uint64_t opaque = bits;
    return opaque;
}

inline bool is_zero(double number) noexcept { return bits_of(number) << 1 == 0; }

inline bool is_negative_or_nan(double number) noexcept { return !is_zero(number) && bits_of(number) > 0x7ff0000000000000; }

inline double not_a_number() noexcept {
    const volatile std::uint64_t opaque = 0x7ff8000000000000;
    const std::uint64_t bits = opaque;
    double number;
    std::memcpy(&number, &bits, sizeof number);
    return number;
}

} // namespace detail

// A refused call. Whatever the solver had learned is kept.
class Error : public std::runtime_error {
public:
    explicit Error(std::int32_t code, std::int64_t index = -1)
        : std::runtime_error(volcut_error_message(code) +
                             (index < 0 ? std::string() : " (at index " + std::to_string(index) + ")")),
          code_(code), index_(index) {}

    // A VOLCUT_ERROR_* code.
    std::int32_t code() const noexcept { return code_; }
    // The variable, row or part at fault, or -1.
    std::int64_t index() const noexcept { return index_; }

private:
    std::int32_t code_;
    std::int64_t index_;
};

// The settings of a run, starting from the defaults.
struct Options : volcut_options {
    Options() noexcept { volcut_options_init(this, sizeof(volcut_options)); }
};

// A box, and optionally a start, linear constraints, and known terms of the objective. An empty vector means none.
struct Problem {
    Problem(std::vector<double> lower_bounds, std::vector<double> upper_bounds)
        : lower(std::move(lower_bounds)), upper(std::move(upper_bounds)) {}

    std::vector<double> lower, upper, start;
    // Row-major, with one row for each entry of the right-hand side.
    std::vector<double> inequality_matrix, inequality_rhs, equality_matrix, equality_rhs;
    // The objective is linear.x and the quadratic term, plus one function or the sum of the parts. Replies leave both terms out.
    std::size_t parts = 0, part_memory = 0;
    std::vector<double> linear;
    // With starts, a matrix has only the entries of sparse rows, as in volcut_problem.
    std::vector<std::size_t> inequality_starts, inequality_columns, equality_starts, equality_columns;
    // Turns VOLCUT_TASK_MINIMIZE into VOLCUT_TASK_MAXIMIZE.
    bool maximize = false;
    // In seconds from the solver's construction. The run then ends with VOLCUT_STATUS_INTERRUPTED.
    double time_limit = std::numeric_limits<double>::max();
    // The term sum(quadratic[j] x[j]^2) / 2, which a maximisation subtracts. It has an entry for each variable, or one for all.
    std::vector<double> quadratic;
    // The known terms are the whole objective. The oracle only separates, and accepts a point with Reply::inside().
    bool has_no_function = false;
};

// Some variables, and their entries. Entries of the same variable add up.
struct SparseNormal {
    std::vector<std::size_t> indices;
    std::vector<double> entries;

    void add(std::size_t index, double entry) { indices.push_back(index), entries.push_back(entry); }
};

// The cut value + normal.y, of a VOLCUT_CUT_* kind. Its part, call and index are those by which a volcut_term names it.
struct SparseCut {
    std::int64_t part;
    std::uint64_t call;
    std::size_t index;
    std::int32_t kind;
    double value;
    SparseNormal normal;
};

// An oracle's answer: a VOLCUT_REPLY_* code, its value, and the error that VOLCUT_REPLY_WITHIN states.
struct Reply {
    std::int32_t code;
    double value;
    double error = 0;

    static constexpr Reply inside(double value) noexcept { return {VOLCUT_REPLY_INSIDE, value}; }
    // For a game, a search for a point or a separation oracle, where no value is read.
    static Reply inside() noexcept { return inside(detail::not_a_number()); }
    static constexpr Reply within(double value, double error) noexcept { return {VOLCUT_REPLY_WITHIN, value, error}; }
    static constexpr Reply outside(double value) noexcept { return {VOLCUT_REPLY_OUTSIDE, value}; }
    static constexpr Reply undefined() noexcept { return {VOLCUT_REPLY_UNDEFINED, 0}; }
    static constexpr Reply stop() noexcept { return {VOLCUT_REPLY_STOP, 0}; }
};

// The state of a run, with its point.
struct Result : volcut_result {
    std::vector<double> x;
};

// The cut value + normal.(y - point), of a VOLCUT_CUT_* kind.
struct Cut {
    std::int32_t kind;
    std::vector<double> point;
    double value;
    std::vector<double> normal;
    // For an inside cut, how far above `value` the objective may be at `point`.
    double error = 0;
};

#ifdef VOLCUT_HAS_THREAD_POOL
// Threads for Solver::set_threads. They sleep between queries. Solvers may share a pool, and one that finds it busy works
// alone for that query.
class ThreadPool {
public:
    // The count includes the thread that asks.
    explicit ThreadPool(std::size_t count) : ThreadPool() {
        // Having delegated, this runs the destructor if a thread cannot be started.
        while (size() < count) workers_.emplace_back([this] { serve(); });
    }

    ~ThreadPool() {
        std::unique_lock<std::mutex> lock(mutex_);
        closing_ = true;
        lock.unlock();
        posted_.notify_all();
        for (std::thread &worker : workers_) worker.join();
    }

    std::size_t size() const noexcept { return workers_.size() + 1; }

    // A volcut_parallel_for, whose `user` is a pool. It skips the tasks that have not begun when the first has ended.
    static void parallel_for(void *user, std::size_t count, volcut_task task, void *data) noexcept {
        ThreadPool &pool = *static_cast<ThreadPool *>(user);
        std::unique_lock<std::mutex> lock(pool.mutex_);
        const bool is_free = !pool.task_;
        if (is_free) pool.task_ = task, pool.data_ = data, pool.next_ = 1, pool.count_ = count;
        lock.unlock();
        pool.posted_.notify_all();
        task(data, 0);
        if (!is_free) return;
        lock.lock();
        // The others are about to return. Waiting on a condition would let a cancellation unwind through the library.
        for (pool.count_ = 0; pool.running_ > 0; lock.lock()) lock.unlock(), std::this_thread::yield();
        pool.task_ = nullptr;
    }

private:
    ThreadPool() = default;

    void serve() {
        std::unique_lock<std::mutex> lock(mutex_);
        for (;;) {
            posted_.wait(lock, [this] { return closing_ || next_ < count_; });
            if (closing_) return;
            const std::size_t index = next_++;
            running_++;
            lock.unlock();
            task_(data_, index);
            lock.lock();
            running_--;
        }
    }

    std::mutex mutex_;
    std::condition_variable posted_;
    volcut_task task_ = nullptr;
    void *data_ = nullptr;
    std::size_t next_ = 0, count_ = 0, running_ = 0;
    bool closing_ = false;
    std::vector<std::thread> workers_;
};
#endif

// A run of a VOLCUT_TASK_*. It can be moved but not copied. Its methods throw Error. Where exceptions are
// switched off, they print its message and abort.
class Solver {
public:
    // Allocates its own workspace. It begins small, and grows as the run needs. Any call that asks, or that
    // passes a reply or a cut, may then throw bad_alloc, after which nothing is lost, and may change handle().
    Solver(std::int32_t task, Problem problem, const volcut_options &options = Options())
        : problem_(std::move(problem)) {
        init_owned(task, options, nullptr);
    }

    // The same, but goes on from a record that save() wrote for this problem, as volcut_solver_load does.
    Solver(std::int32_t task, Problem problem, const volcut_options &options, const std::vector<unsigned char> &record)
        : problem_(std::move(problem)) {
        init_owned(task, options, &record);
    }

    // Borrows a workspace of at least volcut_least_workspace_size bytes, which must outlive it.
    Solver(std::int32_t task, Problem problem, const volcut_options &options, void *workspace, std::size_t size)
        : problem_(std::move(problem)) {
        init(task, options, workspace, size, nullptr);
    }

    // Calls `Reply oracle(const double *x, double *normal)` until the run ends, and after each call
    // `bool progress(const Result &)`, which gets no `x`, and stops the run by returning true. An exception from either, or the
    // thread's cancellation, stops the run and passes through; result() then holds the best so far, and resume() lets the
    // run go on.
    template <class Oracle, class Progress> Result run(Oracle &&oracle, Progress &&progress) {
        return run_with([&](const double *x, std::vector<double> &normal) { answer_whole(oracle, x, normal); }, &progress);
    }

    template <class Oracle> Result run(Oracle &&oracle) {
        return run_with([&](const double *x, std::vector<double> &normal) { answer_whole(oracle, x, normal); }, unwatched);
    }

    // As run, for a sum. At each point it calls `Reply oracle(std::size_t part, const double *x, double *normal)` for each
    // wanted part. It calls `progress` whenever the result's `calls` has grown.
    template <class Oracle, class Progress> Result run_parts(Oracle &&oracle, Progress &&progress) {
        return run_with([&](const double *, std::vector<double> &normal) { answer_parts(oracle, normal); }, &progress);
    }

    template <class Oracle> Result run_parts(Oracle &&oracle) {
        return run_with([&](const double *, std::vector<double> &normal) { answer_parts(oracle, normal); }, unwatched);
    }

    // The same at the cost of each normal's entries. `Reply oracle(std::size_t part, const double *x, SparseNormal &normal)`
    // gets an empty normal.
    template <class Oracle, class Progress> Result run_sparse_parts(Oracle &&oracle, Progress &&progress) {
        return run_with([&](const double *x, std::vector<double> &) { answer_sparse_parts(oracle, x); }, &progress);
    }

    template <class Oracle> Result run_sparse_parts(Oracle &&oracle) {
        return run_with([&](const double *x, std::vector<double> &) { answer_sparse_parts(oracle, x); }, unwatched);
    }

    // Has each of those ask `Reply separate(const double *x, double *normal)` first, once at each point. The objective is asked only
    // if that gives Reply::inside(). It may add further cuts. An empty function stands for none.
    void set_separator(std::function<Reply(const double *, double *)> separate) {
        idle_handle();
        separate_ = std::move(separate);
    }

    // The n coordinates of the point to look at, valid until the next ask; or null once the run has ended.
    const double *ask() { return check(with_room(volcut_solver_ask, idle_handle(), query_.data())) ? query_.data() : nullptr; }

    // Answers the last ask. The normal has n entries, or is null where it is not read.
    void tell(Reply reply, const double *normal = nullptr) {
        if (reply.code != VOLCUT_REPLY_WITHIN && !detail::is_zero(reply.error)) fail(VOLCUT_ERROR_INVALID_ERROR);
        check(reply.code == VOLCUT_REPLY_WITHIN
                  ? with_room(volcut_solver_tell_within, idle_handle(), nullptr, reply.value, reply.error, normal)
                  : with_room(volcut_solver_tell, idle_handle(), reply.code, reply.value, normal));
    }

    // Adds a further cut of the current reply, or one of an earlier run. The oracle may call it.
    void add_cut(const Cut &cut) {
        require_lengths(cut.point.size() == n() && cut.normal.size() == n());
        check(cut.kind == VOLCUT_CUT_INSIDE
                  ? with_room(volcut_solver_tell_within, handle(), cut.point.data(), cut.value, cut.error, cut.normal.data())
                  : with_room(volcut_solver_add_cut, handle(), cut.kind, cut.point.data(), cut.value, cut.normal.data()));
    }

    // As ask, but moves on from a point at which some parts have yet to answer. It is null too if it is better to wait.
    const double *ask_ahead() {
        return check(with_room(volcut_solver_ask_ahead, idle_handle(), query_.data())) ? query_.data() : nullptr;
    }

    // The number of the last point asked, counted from 1.
    std::uint64_t last_call() const noexcept { return volcut_solver_last_call(handle()); }

    // The parts that are to answer at the last point and have yet to. Once they have, ask gives the same point for more parts, or
    // another. Without the option `batch`, all are wanted.
    std::vector<std::size_t> wanted_parts() const {
        std::vector<std::size_t> parts(problem_.parts);
        std::size_t count = 0;
        check(volcut_solver_wanted_parts(handle(), parts.size(), parts.data(), &count, nullptr));
        parts.resize(count);
        return parts;
    }

    // The error that each wanted part may state without holding the run back.
    double allowed_error() const {
        std::size_t count = 0;
        double error = 0;
        check(volcut_solver_wanted_parts(handle(), 0, nullptr, &count, &error));
        return error;
    }

    // Changes the size of the batches to come, in a run that began with the option `batch`.
    void set_batch(std::uint64_t batch) { check(volcut_solver_set_batch(handle(), batch, nullptr)); }

    // Whether a term may yet name this cut of a part. If not, the subproblem's solution behind it can be freed.
    bool keeps(std::uint64_t call, std::size_t part, std::size_t index = 0) const {
        return check(volcut_solver_keeps(handle(), call, part, index)) > 0;
    }

    bool awaits(std::uint64_t call, std::size_t part) const { return check(volcut_solver_awaits(handle(), call, part)) > 0; }

    // Answers for one part, at the point with the number `call`. The normal has n entries, or is null where it is not read.
    void tell_part(std::uint64_t call, std::size_t part, Reply reply, const double *normal = nullptr) {
        tell_row(call, part, reply, normal, nullptr, nullptr);
    }

    // The same with a sparse normal: some variables, and their entries.
    void tell_part(std::uint64_t call, std::size_t part, Reply reply, const std::vector<std::size_t> &indices,
                   const std::vector<double> &entries) {
        if (indices.size() != entries.size()) fail(VOLCUT_ERROR_LENGTH_MISMATCH, static_cast<std::int64_t>(part));
        const std::size_t starts[] = {0, indices.size()};
        tell_row(call, part, reply, entries.data(), starts, indices.data());
    }

    // The same for any of the parts at once. The rows are taken whole or not at all.
    void tell_parts(std::uint64_t call, const volcut_replies &replies) {
        const auto code = with_room(volcut_solver_tell_parts, idle_handle(), call, &replies, nullptr);
        if (code < 0) fail(code, state().error_index);
    }

    // Adds a further cut of a part, or one of an earlier run. An empty point stands for 0. The oracle may call it.
    void add_part_cut(std::size_t part, const Cut &cut) {
        if ((!cut.point.empty() && cut.point.size() != n()) || cut.normal.size() != n())
            fail(VOLCUT_ERROR_LENGTH_MISMATCH, static_cast<std::int64_t>(part));
        const volcut_replies row = one_row(&part, &cut.kind, &cut.value, cut.normal.data());
        check_part(with_room(volcut_solver_add_part_cuts, handle(), cut.point.empty() ? nullptr : cut.point.data(), &row, nullptr), part);
    }

    // The cuts that are kept for a part. Their points are empty.
    std::vector<Cut> part_cuts(std::size_t part) const {
        std::size_t count = 0;
        check_part(volcut_solver_part_cuts(handle(), part, 0, nullptr, nullptr, nullptr, &count), part);
        std::vector<std::int32_t> kinds(count);
        std::vector<double> values(count), normals(count * n());
        check(volcut_solver_part_cuts(handle(), part, count, kinds.data(), values.data(), normals.data(), &count));
        std::vector<Cut> kept;
        for (std::size_t k = 0; k < count; k++) {
            const double *normal = normals.data() + k * n();
            kept.push_back({kinds[k], {}, values[k], std::vector<double>(normal, normal + n())});
        }
        return kept;
    }

    // Every cut that is kept, at the cost of its entries.
    std::vector<SparseCut> export_cuts() const {
        volcut_cuts sizes{};
        sizes.struct_size = sizeof sizes;
        check(volcut_solver_export_cuts(handle(), &sizes));
        CutTable table(sizes.count, sizes.entry_count);
        volcut_cuts rows = table.view();
        check(volcut_solver_export_cuts(handle(), &rows));
        std::vector<SparseCut> kept;
        for (std::size_t k = 0; k < rows.count; k++) {
            kept.push_back({rows.parts[k], rows.calls[k], rows.places[k], rows.kinds[k], rows.values[k], {}});
            for (std::size_t at = rows.starts[k]; at < rows.starts[k + 1]; at++) kept[k].normal.add(rows.indices[at], rows.entries[at]);
        }
        return kept;
    }

    // Adds such cuts before the first ask, all or none, as volcut_solver_import_cuts does. The certificate keeps their labels.
    void import_cuts(const std::vector<SparseCut> &cuts) {
        CutTable table(cuts.size(), 0);
        for (std::size_t k = 0; k < cuts.size(); k++) {
            const SparseCut &cut = cuts[k];
            if (cut.normal.indices.size() != cut.normal.entries.size()) fail(VOLCUT_ERROR_LENGTH_MISMATCH, static_cast<std::int64_t>(k));
            table.parts[k] = cut.part, table.calls[k] = cut.call, table.places[k] = cut.index;
            table.kinds[k] = cut.kind, table.values[k] = cut.value;
            table.indices.insert(table.indices.end(), cut.normal.indices.begin(), cut.normal.indices.end());
            table.entries.insert(table.entries.end(), cut.normal.entries.begin(), cut.normal.entries.end());
            table.starts[k + 1] = table.entries.size();
        }
        offer(volcut_solver_import_cuts, table.view());
    }

#ifdef VOLCUT_HAS_THREAD_POOL
    // Shares the solver's work with a pool, which must outlive that use; or with none. It changes no result.
    void set_threads(ThreadPool *pool) {
        check(volcut_solver_set_threads(handle(), pool ? pool->size() : 0, ThreadPool::parallel_for, pool));
    }
#endif

    // Brings the bound and the certificate up to date in mid-run, as volcut_solver_prove does.
    void prove() { check(volcut_solver_prove(handle())); }

    void stop() { check(volcut_solver_stop(handle())); }

    void resume(const volcut_options &options) { check(volcut_solver_resume(idle_handle(), &options)); }

    // In seconds from now. Call resume() after it if the run has ended.
    void set_time_limit(double seconds) {
        if (detail::is_negative_or_nan(seconds)) fail(VOLCUT_ERROR_INVALID_OPTION);
        if (!clock_) fail(VOLCUT_ERROR_NULL_POINTER);
        // The bits of numbers that are not negative are in their order, so this finds an infinity.
        const double most = std::numeric_limits<double>::max();
        clock_->limit = detail::bits_of(seconds) << 1 >= detail::bits_of(most) << 1 ? most : clock_->seconds() + seconds;
    }

    // Goes on with another box, other known rows and other known terms, and with all the cuts, as volcut_solver_set_problem
    // does. The rest of the problem is not used. After an exception nothing has changed.
    void set_problem(Problem problem) {
        if (problem.maximize != problem_.maximize) fail(VOLCUT_ERROR_UNKNOWN_TASK);
        problem.part_memory = problem_.part_memory, problem.has_no_function = problem_.has_no_function;
        offer(volcut_solver_set_problem, view(problem));
        problem_ = std::move(problem);
    }

    // The same for the box alone.
    void set_bounds(std::vector<double> lower, std::vector<double> upper) {
        require_lengths(lower.size() == n() && upper.size() == n());
        volcut_problem changed = view(problem_);
        changed.lower = lower.data(), changed.upper = upper.data();
        offer(volcut_solver_set_problem, changed);
        problem_.lower = std::move(lower), problem_.upper = std::move(upper);
    }

    // The lines of the iteration log that are due. Print it after each call, and once more at the end.
    std::string log() {
        char text[VOLCUT_LOG_SIZE];
        check(volcut_solver_log(handle(), clock_ ? clock_->seconds() : 0, 0, text, sizeof text));
        return text;
    }

    // Goes on with a max_working_set that is no smaller, in a new workspace of its own. Nothing is lost, and a run that
    // ended with VOLCUT_STATUS_WORKING_SET_LIMIT is running again. After an exception, even bad_alloc, nothing has changed.
    void move_to(std::size_t max_working_set) {
        const volcut_problem problem = view(problem_);
        volcut_options options = options_;
        options.max_working_set = max_working_set;
        if (options.layered) options.layered = &layered_;
        idle_handle();
        const std::size_t size = volcut_sum_workspace_size(&problem, &options);
        grow(max_working_set, size + std::max<std::uint64_t>(size_, state().workspace_wanted));
    }

    // The same in a borrowed workspace. The old one is no longer used, and handle() changes.
    void move_to(std::size_t max_working_set, void *workspace, std::size_t size) {
        move_run(idle_handle(), max_working_set, workspace, size);
        owned_.reset();
    }

    Result result() const {
        Result result = summary();
        result.x.resize(n());
        check(volcut_solver_result(handle(), result.x.data(), nullptr));
        return result;
    }

    std::vector<volcut_term> certificate() const {
        std::vector<volcut_term> terms(state().term_count);
        if (!terms.empty()) terms[0].struct_size = sizeof(volcut_term);
        check(volcut_solver_terms(handle(), 0, terms.size(), terms.data()));
        return terms;
    }

    // The same as JSON, with its cuts and the box.
    std::string certificate_json() const {
        std::size_t size = 0;
        check(volcut_solver_certificate_json(handle(), nullptr, 0, &size));
        std::string text(size, '\0');
        check(volcut_solver_certificate_json(handle(), text.data(), size, nullptr));
        text.pop_back();
        return text;
    }

    std::vector<Cut> cuts() const {
        std::vector<Cut> kept(state().cut_count, Cut{0, std::vector<double>(n()), 0, std::vector<double>(n())});
        for (std::size_t k = 0; k < kept.size(); k++) {
            Cut &cut = kept[k];
            check(volcut_solver_cut(handle(), k, &cut.kind, cut.point.data(), &cut.value, cut.normal.data()));
            check(volcut_solver_cut_error(handle(), k, &cut.error));
            if (!detail::is_zero(cut.error)) cut.kind = VOLCUT_CUT_INSIDE;
        }
        return kept;
    }

    // The run as a record, at any time. The oracle or the progress callback may call it.
    std::vector<unsigned char> save() const {
        std::size_t size = 0;
        check(volcut_solver_save(handle(), nullptr, 0, &size));
        std::vector<unsigned char> record(size);
        check(volcut_solver_save(handle(), record.data(), size, nullptr));
        return record;
    }

    // The calls and the points at which some parts have yet to answer.
    std::vector<std::pair<std::uint64_t, std::vector<double>>> open_points() const {
        std::vector<std::pair<std::uint64_t, std::vector<double>>> points;
        std::vector<double> x(n());
        for (std::uint64_t call; problem_.parts > 0 && check(volcut_solver_open_point(handle(), points.size(), &call, x.data(), nullptr));)
            points.emplace_back(call, x);
        return points;
    }

    // The C handle; null once the solver has been moved from.
    volcut_solver *handle() const noexcept { return handle_.get(); }

private:
    // A handle needs no destructor. The unique_ptr is there to leave a moved-from solver null.
    struct Forget {
        void operator()(volcut_solver *) const noexcept {}
    };

    // The time limit. It is on the heap, since the library keeps its address when the Solver is moved.
    struct Clock {
        std::chrono::steady_clock::time_point began = std::chrono::steady_clock::now();
        double limit = 0;

        double seconds() const { return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count(); }

        static std::int32_t is_late(void *user) {
            const Clock &clock = *static_cast<const Clock *>(user);
            return clock.seconds() >= clock.limit;
        }
    };

    // The arrays of a volcut_cuts.
    struct CutTable {
        std::vector<std::int64_t> parts;
        std::vector<std::uint64_t> calls;
        std::vector<std::size_t> places, starts, indices;
        std::vector<std::int32_t> kinds;
        std::vector<double> values, entries;

        CutTable(std::size_t count, std::size_t entry_count)
            : parts(count), calls(count), places(count), starts(count + 1), indices(entry_count), kinds(count), values(count),
              entries(entry_count) {}

        volcut_cuts view() {
            volcut_cuts rows{};
            rows.struct_size = sizeof rows, rows.count = parts.size(), rows.entry_count = entries.size();
            rows.parts = parts.data(), rows.calls = calls.data(), rows.places = places.data(), rows.kinds = kinds.data();
            rows.values = values.data(), rows.starts = starts.data(), rows.indices = indices.data(), rows.entries = entries.data();
            return rows;
        }
    };

    // Keeps the solver busy during a callback, and stops the run if the callback does not return.
    struct Calling {
        Solver &solver;
        bool returned = false;

        ~Calling() {
            solver.busy_ = false;
            if (!returned) volcut_solver_stop(solver.handle());
        }
    };

    static constexpr bool (*unwatched)(const volcut_result &) = nullptr;

    template <class Callback> auto call_back(Callback callback) {
        Calling calling{*this};
        busy_ = true;
        const auto answer = callback();
        calling.returned = true;
        return answer;
    }

    // The loop is here and not in the library, so that an exception or a thread's cancellation unwinds only C++ frames,
    // and nothing has to catch it.
    template <class Answer, class Progress> Result run_with(Answer answer, Progress *progress) {
        std::vector<double> normal;
        while (const double *x = ask()) {
            const std::uint64_t calls = progress ? state().calls : 0;
            if (accepts(x, normal)) answer(x, normal);
            if (!progress || state().calls == calls) continue;
            ask(); // Finding the next point brings the bound and the status up to date.
            const Result now = summary();
            if (call_back([&] { return static_cast<bool>((*progress)(now)); })) stop();
        }
        return result();
    }

    // Whether the separator leaves the point to the objective. If not, its reply has answered it.
    bool accepts(const double *x, std::vector<double> &normal) {
        if (!separate_ || !check(volcut_solver_is_fresh(handle()))) return true;
        normal.assign(n(), 0);
        const Reply reply = call_back([&] { return separate_(x, normal.data()); });
        const bool is_inside = reply.code == VOLCUT_REPLY_INSIDE || reply.code == VOLCUT_REPLY_WITHIN;
        if (!is_inside) tell(reply, normal.data());
        return is_inside;
    }

    template <class Oracle> void answer_whole(Oracle &oracle, const double *x, std::vector<double> &normal) {
        normal.assign(n(), 0);
        const Reply reply = call_back([&]() -> Reply { return oracle(x, normal.data()); });
        tell(reply, normal.data());
    }

    template <class Oracle> void answer_parts(Oracle &oracle, std::vector<double> &normal) {
        if (problem_.parts == 0) fail(VOLCUT_ERROR_INDEX_OUT_OF_RANGE);
        const std::uint64_t call = last_call();
        for (std::size_t part = 0; part < problem_.parts; part++) {
            const double *x = awaits(call, part) ? ask() : nullptr;
            if (!x || last_call() != call) continue;
            normal.assign(n(), 0);
            const Reply reply = call_back([&]() -> Reply { return oracle(part, x, normal.data()); });
            tell_part(call, part, reply, normal.data());
        }
    }

    // Asking again would copy the point, so this does not do so between the parts.
    template <class Oracle> void answer_sparse_parts(Oracle &oracle, const double *x) {
        if (problem_.parts == 0) fail(VOLCUT_ERROR_INDEX_OUT_OF_RANGE);
        const std::uint64_t call = last_call();
        SparseNormal normal;
        for (const std::size_t part : wanted_parts()) {
            normal.indices.clear(), normal.entries.clear();
            const Reply reply = call_back([&]() -> Reply { return oracle(part, x, normal); });
            tell_part(call, part, reply, normal.indices, normal.entries);
            if (reply.code == VOLCUT_REPLY_STOP || Clock::is_late(clock_.get())) return;
        }
    }

    static volcut_replies one_row(const std::size_t *part, const std::int32_t *code, const double *value, const double *normal) {
        volcut_replies row{};
        row.struct_size = sizeof row;
        row.count = 1;
        row.parts = part, row.codes = code, row.values = value, row.normals = normal;
        return row;
    }

    void tell_row(std::uint64_t call, std::size_t part, Reply reply, const double *normal, const std::size_t *starts,
                  const std::size_t *indices) {
        if (reply.code != VOLCUT_REPLY_WITHIN && !detail::is_zero(reply.error)) check_part(VOLCUT_ERROR_INVALID_ERROR, part);
        volcut_replies row = one_row(&part, &reply.code, &reply.value, normal);
        row.errors = &reply.error, row.starts = starts, row.indices = indices;
        tell_parts(call, row);
    }

    // The result, without its point.
    Result summary() const { return {state(), {}}; }

    // Passes a struct to a call that has an `error_index` of its own.
    template <class Function, class Given> void offer(Function function, const Given &given) {
        std::int64_t index = -1;
        const auto code = with_room(function, idle_handle(), &given, &index);
        if (code < 0) fail(code, index);
    }

    volcut_problem view(const Problem &given) const {
        require_lengths(given.lower.size() == n() && given.upper.size() == n() && (given.start.empty() || given.start.size() == n()) &&
                        rows_fit(given.inequality_matrix, given.inequality_rhs, given.inequality_starts, given.inequality_columns) &&
                        rows_fit(given.equality_matrix, given.equality_rhs, given.equality_starts, given.equality_columns) &&
                        (given.linear.empty() || given.linear.size() == n()));
        volcut_problem problem{};
        problem.struct_size = sizeof problem;
        problem.n = n();
        problem.lower = given.lower.data();
        problem.upper = given.upper.data();
        problem.start = given.start.empty() ? nullptr : given.start.data();
        problem.inequality_count = given.inequality_rhs.size();
        problem.inequality_matrix = given.inequality_matrix.data();
        problem.inequality_rhs = given.inequality_rhs.data();
        problem.equality_count = given.equality_rhs.size();
        problem.equality_matrix = given.equality_matrix.data();
        problem.equality_rhs = given.equality_rhs.data();
        problem.parts = given.parts;
        problem.part_memory = given.part_memory;
        problem.linear = given.linear.empty() ? nullptr : given.linear.data();
        problem.quadratic_count = given.quadratic.size(), problem.quadratic = given.quadratic.data();
        problem.has_no_function = given.has_no_function;
        problem.interrupt = Clock::is_late, problem.user = clock_.get();
        if (!given.inequality_starts.empty())
            problem.inequality_starts = given.inequality_starts.data(), problem.inequality_columns = given.inequality_columns.data();
        if (!given.equality_starts.empty())
            problem.equality_starts = given.equality_starts.data(), problem.equality_columns = given.equality_columns.data();
        return problem;
    }

    bool rows_fit(const std::vector<double> &matrix, const std::vector<double> &rhs, const std::vector<std::size_t> &starts,
                  const std::vector<std::size_t> &columns) const noexcept {
        if (starts.empty()) return columns.empty() && matrix.size() == rhs.size() * n();
        return starts.size() == rhs.size() + 1 && starts.back() == matrix.size() && columns.size() == matrix.size();
    }

    void init_owned(std::int32_t task, volcut_options options, const std::vector<unsigned char> *record) {
        const volcut_problem given = view(problem_);
        options.growable = 1;
        std::size_t size = volcut_sum_workspace_size(&given, &options);
        do {
            owned_.reset();
            owned_.reset(new unsigned char[size]);
        } while ((size = init(task, options, owned_.get(), size, record)));
    }

    // Calls the library, in a larger workspace for as long as the run wants one.
    template <class Function, class... Arguments>
    std::int32_t with_room(Function function, volcut_solver *solver, Arguments... arguments) {
        for (;; solver = handle()) {
            const std::int32_t code = function(solver, arguments...);
            if (code != VOLCUT_ERROR_WORKSPACE_TOO_SMALL) return code;
            grow(static_cast<std::size_t>(options_.max_working_set), state().workspace_wanted);
        }
    }

    void grow(std::size_t max_working_set, std::uint64_t bytes) {
        const auto size = static_cast<std::size_t>(std::min<std::uint64_t>(bytes, PTRDIFF_MAX));
        std::unique_ptr<unsigned char[]> workspace(new unsigned char[size]);
        move_run(handle(), max_working_set, workspace.get(), size);
        owned_ = std::move(workspace);
    }

    void move_run(volcut_solver *solver, std::size_t max_working_set, void *workspace, std::size_t size) {
        check(volcut_solver_move(solver, max_working_set, workspace, size, &solver));
        handle_.reset(solver);
        options_.max_working_set = max_working_set, size_ = size;
    }

    // Returns 0, or the size to try next if the record needs a larger workspace.
    std::size_t init(std::int32_t task, const volcut_options &options, void *workspace, std::size_t size,
                     const std::vector<unsigned char> *record) {
        if (problem_.maximize && task == VOLCUT_TASK_MINIMIZE) task = VOLCUT_TASK_MAXIMIZE;
        if (problem_.maximize && task != VOLCUT_TASK_MAXIMIZE) fail(VOLCUT_ERROR_UNKNOWN_TASK);
        set_time_limit(problem_.time_limit);
        const volcut_problem problem = view(problem_);
        volcut_solver *created = nullptr;
        std::int64_t index = -1;
        const auto code = record ? volcut_solver_load(task, &problem, &options, record->data(), record->size(), workspace,
                                                      size, &created, &index)
                                 : volcut_solver_init(task, &problem, &options, workspace, size, &created, &index);
        if (code == VOLCUT_ERROR_WORKSPACE_TOO_SMALL && index > 0) return static_cast<std::size_t>(index);
        if (code < 0) fail(code, index);
        handle_.reset(created);
        query_.resize(n());
        options_ = options, size_ = size;
        if (options.layered) layered_ = *options.layered;
        return 0;
    }

    std::size_t n() const noexcept { return problem_.lower.size(); }

    volcut_result state() const {
        volcut_result result{};
        result.struct_size = sizeof result;
        const auto code = volcut_solver_result(handle(), nullptr, &result);
        if (code < 0) fail(code);
        return result;
    }

    std::int32_t check(std::int32_t code) const {
        // The result's index belongs to the latest reply or cut, so only their errors carry it.
        const bool indexed = code == VOLCUT_ERROR_NON_FINITE_NORMAL || code == VOLCUT_ERROR_INVALID_CUT;
        if (code < 0) fail(code, indexed ? state().error_index : -1);
        return code;
    }

    static void check_part(std::int32_t code, std::size_t part) {
        if (code < 0) fail(code, static_cast<std::int64_t>(part));
    }

    // The handle, for a call that would upset a run in progress.
    volcut_solver *idle_handle() const {
        if (busy_) fail(VOLCUT_ERROR_BUSY);
        return handle();
    }

    [[noreturn]] static void fail(std::int32_t code, std::int64_t index = -1) {
#if defined(__cpp_exceptions) || defined(_CPPUNWIND)
        throw Error(code, index);
#else
        std::fprintf(stderr, "volcut: %s\n", Error(code, index).what());
        std::abort();
#endif
    }

    static void require_lengths(bool right) {
        if (!right) fail(VOLCUT_ERROR_LENGTH_MISMATCH);
    }

    Problem problem_; // The library reads the linear constraints throughout the run.
    // What sizes a workspace. The caller's layered options may be gone, so their pointer is never followed.
    volcut_options options_{};
    volcut_layered_options layered_{};
    std::size_t size_ = 0;
    std::vector<double> query_;
    std::unique_ptr<Clock> clock_ = std::make_unique<Clock>();
    std::unique_ptr<unsigned char[]> owned_;
    std::unique_ptr<volcut_solver, Forget> handle_;
    std::function<Reply(const double *, double *)> separate_;
    bool busy_ = false;
};

} // namespace volcut

#endif
