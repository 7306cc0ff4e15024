// One call of proxkit::solve(), with Python's callbacks and signals.

#include "solve.hpp"

#include <proxkit/detail/watch.hpp>

#include <nanobind/stl/array.h>

#include <algorithm>
#include <array>
#include <bit>
#include <chrono>

namespace proxkit::python {
namespace {

/// In the order of the fields of proxkit.Record.
using Row = std::array<double, 9>;

Row row_of(const Record& record) {
    return {static_cast<double>(record.iteration),
            record.objective,
            record.primal_residual,
            record.dual_residual,
            record.change,
            record.sigma,
            record.tau,
            record.seconds,
            record.progress};
}

/// The memory of a record array, whose first field is an integer.
nb::bytearray table_of(const std::vector<Record>& records) {
    std::vector<Row> rows;
    rows.reserve(records.size());
    for (const Record& record : records)
        rows.emplace_back(row_of(record))[0] =
            std::bit_cast<double>(static_cast<std::int64_t>(record.iteration));
    return nb::bytearray(rows.data(), rows.size() * sizeof(Row));
}

/// Python's part in a run. An exception there ends the run in good order, with its checkpoint
/// written, and comes out afterwards.
class Listener {
public:
    Listener(nb::handle on_record, nb::handle is_cancelled)
        : on_record_(on_record), is_cancelled_(is_cancelled) {}

    /// Python must not call the reader that it gets once on_record has returned.
    bool goes_on_after(const Record& record, const detail::ReadX& read_x) {
        return !on_record_ || !stops([&] {
            const nb::object reader =
                nb::cpp_function([&read_x] { return give_away(without_gil(read_x)); });
            return !nb::cast<bool>(on_record_(row_of(record), reader));
        });
    }

    /// Taking the GIL may mean a wait for another thread, so this does it ten times a second.
    bool is_interrupted() {
        if (const auto now = Clock::now(); !stopped_ && now >= next_look_) {
            next_look_ = now + between_looks;
            return stops([&] {
                if (PyErr_CheckSignals() != 0)
                    throw nb::python_error();
                return nb::cast<bool>(is_cancelled_());
            });
        }
        return stopped_;
    }

    void rethrow() const {
        if (raised_)
            std::rethrow_exception(raised_);
    }

private:
    using Clock = std::chrono::steady_clock;
    static constexpr std::chrono::milliseconds between_looks{100};

    template <class Question>
    bool stops(const Question& question) {
        const nb::gil_scoped_acquire gil;
        try {
            if (!stopped_ && question())
                stopped_ = true;
        } catch (const nb::python_error&) {
            raised_ = std::current_exception();
            stopped_ = true;
        }
        return stopped_;
    }

    nb::handle on_record_, is_cancelled_;
    Clock::time_point next_look_ = Clock::now() + between_looks;
    bool stopped_ = false;
    std::exception_ptr raised_;
};

/// The first block's start is that of x.
Problem with_starts(Problem problem, Options& options, const Arrays& starts) {
    for (const auto& [name, start] : starts) {
        const auto block = std::ranges::find(problem.blocks, name, &Block::name);
        if (block == problem.blocks.end() || block->auxiliary)
            throw Error("x0 names the block '" + name + "', and the problem has no such block");
        (block == problem.blocks.begin() ? options.x0 : block->x0) = start;
    }
    return problem;
}

/// Those that have their default are left out.
// NOLINTNEXTLINE(misc-no-recursion): a step of a path has none.
nb::dict to_dict(Result result, const std::vector<Block>& order, const std::string& scheme) {
    nb::dict fields, blocks;
    // A warm start may share its values with these, and must not change when they do.
    const auto own = [&](Array array) {
        const auto shares = [&](const auto& entry) {
            return data_of(entry.second) == data_of(array);
        };
        return std::ranges::any_of(result.warm_start, shares) ? copy_of(array)
                                                              : give_away(std::move(array));
    };
    const nb::object x = own(std::move(result.x));
    for (const Block& block : order)
        if (const auto found = result.blocks.find(block.name); found != result.blocks.end())
            blocks[block.name.c_str()] =
                &block == &order.front() ? x : own(std::move(found->second));
    fields["x"] = x;
    fields["blocks"] = blocks;
    fields["y"] = own(std::move(result.y));
    fields["status"] = to_string(result.status);
    fields["evidence"] = to_string(result.evidence);
    fields["message"] = result.message;
    fields["iterations"] = result.iterations;
    fields["objective"] = result.objective;
    fields["seconds"] = result.seconds;
    fields["scheme"] = scheme;
    fields["threads"] = result.threads;
    fields["_rows"] = table_of(result.history);
    if (!result.warm_start.empty())
        fields["_warm_start"] = Warm{std::move(result.warm_start)};
    if (const auto& proof = result.certificate)
        fields["certificate"] = nb::make_tuple(proof->lower_bound, proof->gap, proof->message);
    if (const auto& found = result.validation)
        fields["validation"] =
            nb::make_tuple(found->held_out, found->misfit, found->snr_db, found->message);
    if (!result.doubts.empty()) {
        nb::list doubts;
        for (const Doubt& doubt : result.doubts)
            doubts.append(nb::make_tuple(doubt.cause, doubt.message));
        fields["doubts"] = doubts;
    }
    if (!result.path.empty()) {
        nb::list path;
        for (Result& step : result.path) {
            if (step.history.empty())
                step.history = {step.last};
            path.append(to_dict(std::move(step), order, scheme));
        }
        fields["path"] = path;
    }
    fields["estimates"] = from_arguments(result.estimates);
    return fields;
}

} // namespace

nb::dict run(const Registry& registry, const Problem& problem, const nb::dict& given) {
    Request request(given);
    Options& options = request.options;
    Problem started = with_starts(problem, options, request.starts);
    Listener listener(request.on_record, request.is_cancelled);
    const bool keeps_all = options.history;
    const std::string scheme = options.scheme.name;
    std::vector<Record> records;
    options.interrupted = [&] { return listener.is_interrupted(); };
    const auto watch = [&](const Record& record, const detail::ReadX& read_x) {
        if (!keeps_all)
            records.push_back(record);
        return listener.goes_on_after(record, read_x);
    };
    Result result = without_gil([&] {
        return detail::solve_watched(registry, std::move(started), std::move(options), watch);
    });
    listener.rethrow();
    if (!keeps_all) {
        if (!records.empty() && records.back().iteration == result.last.iteration)
            records.pop_back();
        records.push_back(result.last);
        result.history = std::move(records);
    }
    return to_dict(std::move(result), problem.blocks, scheme);
}

void bind_solve(nb::module_& module) {
    module.attr("default_scheme") = Options().scheme.name;
    module.def("solve", run);
}

} // namespace proxkit::python
