// One call of proxkit::solve(), with Python's callbacks and signals.

#include "convert.hpp"

#include <proxkit/detail/watch.hpp>
#include <proxkit/prepared_model.hpp>

#include <algorithm>
#include <chrono>

namespace proxkit::python {
namespace {

/// In the order of the fields of proxkit.Record.
std::vector<double> row_of(const Record& record) {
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

nb::object table_of(const std::vector<Record>& records) {
    std::vector<double> table;
    for (const Record& record : records)
        std::ranges::copy(row_of(record), std::back_inserter(table));
    return give_away({{records.size(), row_of({}).size()}, std::move(table)});
}

/// Python's part in a run. An exception there ends the run in good order, with its checkpoint
/// written, and comes out afterwards.
class Listener {
public:
    Listener(nb::handle on_record, nb::handle is_cancelled)
        : on_record_(on_record), is_cancelled_(is_cancelled) {}

    /// Python must not call the reader that it gets once on_record has returned.
    bool goes_on_after(const Record& record, const detail::ReadX& read_x) {
        return on_record_.is_none() || !stops([&] {
                   const nb::object reader =
                       nb::cpp_function([&read_x] { return give_away(without_gil(read_x)); });
                   return !nb::cast<bool>(on_record_(row_of(record), reader));
               });
    }

    /// Taking the GIL may mean a wait for another thread, so this does it ten times a second.
    bool is_interrupted() {
        if (const auto now = Clock::now(); !stopped_ && now >= next_look_) {
            next_look_ = now + std::chrono::milliseconds(100);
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
    Clock::time_point next_look_ = Clock::now();
    bool stopped_ = false;
    std::exception_ptr raised_;
};

Options to_options(const nb::dict& given) {
    Options options;
    const auto read = [&]<class Field>(const char* name, Field& field) {
        if (const nb::object value = given[name]; !value.is_none())
            field = nb::cast<Field>(value);
    };
    read("scheme", options.scheme);
    read("sigma", options.sigma);
    read("tau", options.tau);
    read("unsafe_steps", options.unsafe_steps);
    read("tol", options.tol);
    read("max_iter", options.max_iter);
    read("time_limit", options.time_limit);
    read("certify", options.certify);
    read("threads", options.threads);
    read("history", options.history);
    read("mixed_precision", options.mixed_precision);
    read("validate", options.validate);
    read("keep_y", options.keep_y);
    read("checkpoint_every", options.checkpoint_every);
    options.stop = nb::cast<bool>(given["paper"]) ? Stop::paper : Stop::residual;
    options.precision = nb::cast<bool>(given["single"]) ? Precision::f32 : Precision::f64;
    options.x0 = borrow(given["x0"]);
    options.y0 = borrow(given["y0"]);
    for (const auto [name, array] : nb::cast<nb::dict>(given["resume"]))
        options.resume.emplace(nb::cast<std::string>(name), borrow(array));
    for (const auto [name, array] : nb::cast<nb::dict>(given["warm_start"]))
        options.warm_start.emplace(nb::cast<std::string>(name), borrow(array));
    if (const nb::object save = given["checkpoint"]; !save.is_none())
        options.checkpoint = [save = share(save)](const Checkpoint& checkpoint) {
            const nb::gil_scoped_acquire gil;
            nb::dict arrays; // Only to be written to a file.
            for (const auto& [name, array] : checkpoint)
                arrays[name.c_str()] = give_away(array);
            (*save)(arrays);
        };
    return options;
}

/// The first block's start is that of x.
Problem with_starts(Problem problem, Options& options, const nb::dict& starts) {
    for (const auto [key, start] : starts) {
        const auto name = nb::cast<std::string>(key);
        const auto block = std::ranges::find(problem.blocks, name, &Block::name);
        if (block == problem.blocks.end() || block->auxiliary)
            throw Error("x0 names the block '" + name + "', and the problem has no such block");
        (block == problem.blocks.begin() ? options.x0 : block->x0) = borrow(start);
    }
    return problem;
}

// NOLINTNEXTLINE(misc-no-recursion): a step of a path has none.
nb::dict to_dict(Result result, const std::vector<Block>& order) {
    nb::dict fields, blocks, warm_start;
    for (const auto& [name, array] : result.warm_start) // A first block shares its values with x.
        warm_start[name.c_str()] = name.ends_with("block0") ? copy_of(array) : give_away(array);
    const nb::object x = give_away(std::move(result.x));
    for (const Block& block : order)
        if (const auto found = result.blocks.find(block.name); found != result.blocks.end())
            blocks[block.name.c_str()] =
                &block == &order.front() ? x : give_away(std::move(found->second));
    fields["x"] = x;
    fields["blocks"] = blocks;
    fields["y"] = give_away(std::move(result.y));
    fields["status"] = to_string(result.status);
    fields["evidence"] = to_string(result.evidence);
    fields["message"] = result.message;
    fields["iterations"] = result.iterations;
    fields["objective"] = result.objective;
    fields["seconds"] = result.seconds;
    fields["threads"] = result.threads;
    fields["history"] = table_of(result.history);
    fields["warm_start"] = warm_start;
    if (const auto& proof = result.certificate)
        fields["certificate"] = nb::make_tuple(proof->lower_bound, proof->gap, proof->message);
    if (const auto& found = result.validation)
        fields["validation"] =
            nb::make_tuple(found->held_out, found->misfit, found->snr_db, found->message);
    nb::list doubts, path;
    for (const Doubt& doubt : result.doubts)
        doubts.append(nb::make_tuple(doubt.cause, doubt.message));
    for (Result& step : result.path) {
        if (step.history.empty())
            step.history = {step.last};
        path.append(to_dict(std::move(step), order));
    }
    fields["doubts"] = doubts;
    fields["path"] = path;
    fields["estimates"] = from_arguments(result.estimates);
    return fields;
}

nb::dict run(const Registry& registry, const Problem& problem, const nb::dict& given) {
    Options options = to_options(given);
    Problem started = with_starts(problem, options, nb::cast<nb::dict>(given["starts"]));
    Listener listener(given["on_record"], given["is_cancelled"]);
    const bool keeps_all = options.history;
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
    return to_dict(std::move(result), problem.blocks);
}

} // namespace

void bind_solve(nb::module_& module) {
    module.attr("default_scheme") = Options().scheme.name;
    module.def("solve", run);

    nb::class_<PreparedModel>(module, "PreparedModel")
        .def("__init__",
             [](PreparedModel* self, const Registry& registry, const Problem& problem,
                const nb::dict& given) {
                 const Options options = to_options(given);
                 without_gil([&] { return new (self) PreparedModel(registry, problem, options); });
             })
        .def("bind", &PreparedModel::bind)
        .def("problem", &PreparedModel::problem)
        .def("through", [](const PreparedModel& self, const Registry& registry) {
            detail::Context context = self.context();
            context.deadline = registry.context().deadline;
            return registry.with(context);
        });
}

} // namespace proxkit::python
