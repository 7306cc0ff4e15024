#include "checkpoint.hpp"

#include "control/constants.hpp"
#include "fingerprint.hpp"
#include "guesses.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace proxkit::detail {
namespace {

constexpr double checkpoint_version = 1;

/// The columns of a table of records, after the iteration.
constexpr std::array record_columns{
    &Record::seconds,       &Record::objective, &Record::primal_residual,
    &Record::dual_residual, &Record::change,    &Record::sigma,
    &Record::tau,           &Record::progress};
constexpr std::size_t record_width = 1 + record_columns.size();

using detail::stored;

Array stored(double number) {
    return Array(std::vector{number});
}

Array stored(std::span<const Record> records) {
    std::vector<double> table;
    for (const Record& record : records) {
        table.push_back(static_cast<double>(record.iteration));
        for (const auto column : record_columns)
            table.push_back(record.*column);
    }
    return {{records.size(), record_width}, std::move(table)};
}

std::string prefix_of(std::size_t part, std::size_t parts) {
    return parts == 1 ? "" : channel_prefix(part);
}

void store_part(const Part& part, const std::string& prefix, Checkpoint& checkpoint) {
    const Result& result = part.result;
    const auto put = [&](const std::string& name, const Array& array) {
        checkpoint[prefix + name] = array;
    };
    put("result.status", stored(to_string(result.status)));
    put("result.evidence", stored(to_string(result.evidence)));
    put("result.message", stored(result.message));
    put("result.x", result.x);
    put("result.y", result.y);
    for (const auto& [name, block] : result.blocks)
        put("result.block." + name, block);
    put("result.last", stored({&result.last, 1}));
    if (!result.history.empty())
        put("result.history", stored(result.history));
    if (const auto& certificate = result.certificate) {
        put("result.certificate", stored(certificate->message));
        put("result.bound", Array(std::vector{certificate->lower_bound.value_or(std::nan("")),
                                              certificate->gap.value_or(std::nan(""))}));
    }
    for (const auto& [name, array] : part.state)
        put("state." + name, array);
}

/// The entries of a checkpoint whose names have one prefix.
class Entries {
public:
    Entries(const Checkpoint& checkpoint, std::string prefix)
        : checkpoint_(checkpoint), prefix_(std::move(prefix)) {}

    [[nodiscard]] bool has(const std::string& name) const {
        return checkpoint_.contains(prefix_ + name);
    }

    void require(bool holds, const std::string& name) const {
        if (!holds)
            throw Error(fmt::format("the checkpoint is damaged: '{}{}' is {}", prefix_, name,
                                    has(name) ? "not valid" : "missing"));
    }

    [[nodiscard]] const Array& array(const std::string& name, std::size_t least = 1) const {
        require(has(name) && checkpoint_.at(prefix_ + name).size() >= least, name);
        return checkpoint_.at(prefix_ + name);
    }

    [[nodiscard]] std::string text(const std::string& name) const {
        const std::optional<std::string> text = stored_text(array(name));
        require(text.has_value(), name);
        return text.value_or("");
    }

    [[nodiscard]] std::vector<Record> records(const std::string& name) const {
        const Array& table = array(name, record_width);
        std::vector<Record> records(table.size() / record_width);
        std::size_t at = 0;
        for (Record& record : records) {
            require(table[at] >= 1 && table[at] < 0x1p53, name);
            record.iteration = static_cast<std::size_t>(table[at++]);
            for (const auto column : record_columns)
                record.*column = table[at++];
        }
        return records;
    }

    [[nodiscard]] Status status(const std::string& name) const {
        const std::string word = text(name);
        for (const Status status : {Status::converged, Status::finished, Status::precision_limit,
                                    Status::iteration_limit, Status::time_limit})
            if (word == to_string(status))
                return status;
        require(word == to_string(Status::interrupted), name);
        return Status::interrupted;
    }

    [[nodiscard]] Solver::State under(const std::string& name) const {
        return entries_under(prefix_ + name, checkpoint_);
    }

private:
    const Checkpoint& checkpoint_;
    std::string prefix_;
};

Part stored_part(const Entries& entries) {
    Part part{{}, entries.under("state.")};
    Result& result = part.result;
    result.status = entries.status("result.status");
    result.message = entries.text("result.message");
    if (entries.has("result.evidence"))
        result.evidence = entries.text("result.evidence") == to_string(Evidence::proved)
                              ? Evidence::proved
                              : Evidence::estimated;
    else if (is_settled(
                 result.status)) // Release 1.0 confirmed nothing, so its verdict is heard anew.
        result.status = Status::interrupted;
    result.x = entries.array("result.x");
    result.y = entries.array("result.y", 0);
    result.blocks = entries.under("result.block.");
    result.last = entries.records("result.last").front();
    result.iterations = result.last.iteration;
    result.objective = result.last.objective;
    result.seconds = result.last.seconds;
    if (entries.has("result.history"))
        result.history = entries.records("result.history");
    if (entries.has("result.certificate")) {
        const Array& bound = entries.array("result.bound", 2);
        const auto known = [](double x) { return std::isnan(x) ? std::nullopt : std::optional(x); };
        result.certificate = {known(bound[0]), known(bound[1]), entries.text("result.certificate")};
    }
    if (!part.state.empty())
        entries.require(entries.array("state.iteration")[0] ==
                            static_cast<double>(result.iterations),
                        "state.iteration");
    return part;
}

} // namespace

Array stored(std::string_view text) {
    std::vector<float> bytes;
    for (const char byte : text)
        bytes.push_back(static_cast<unsigned char>(byte));
    return Array(bytes);
}

std::optional<std::string> stored_text(const Array& bytes) {
    std::string text;
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        if (!(bytes[i] >= 0 && bytes[i] < 256))
            return {};
        text += static_cast<char>(static_cast<unsigned char>(bytes[i]));
    }
    return text;
}

std::string channel_prefix(std::size_t channel) {
    return fmt::format("channel{}.", channel);
}

Checkpoint entries_under(const std::string& prefix, const Checkpoint& all) {
    Checkpoint found;
    for (auto entry = all.lower_bound(prefix);
         entry != all.end() && entry->first.starts_with(prefix); ++entry)
        found[entry->first.substr(prefix.size())] = entry->second;
    return found;
}

bool is_settled(Status status) {
    return status == Status::converged || status == Status::finished ||
           status == Status::precision_limit;
}

std::string goal_of(const Options& options) {
    return fmt::format("--stop {} --tol {}{}", options.stop == Stop::paper ? "paper" : "residual",
                       options.tol.value_or(verdict::default_tolerance),
                       options.certify ? " --certify" : "");
}

bool needs_steps(Part& part, const Options& options, bool same_goal) {
    Result& result = part.result;
    if (result.iterations > options.max_iter)
        throw Error(
            fmt::format("`max_iter` is {}, and the checkpoint is at iteration {}; the limit "
                        "counts from the very start",
                        options.max_iter, result.iterations));
    if (!options.history)
        result.history.clear();
    if (same_goal && is_settled(result.status))
        return false;
    result.status = Status::iteration_limit;
    result.evidence = Evidence::estimated;
    result.message = fmt::format("the checkpoint is at the limit of {} iterations{}",
                                 options.max_iter, options.tol == 0.0 ? "" : "; raise `max_iter`");
    if (result.iterations == options.max_iter)
        return false;
    if (part.state.empty())
        part = {};
    return true;
}

Checkpoint to_checkpoint(const SavedRun& run, const Arguments& estimates) {
    Checkpoint checkpoint{{"version", stored(checkpoint_version)},
                          {"fingerprint", stored(run.fingerprint)},
                          {"goal", stored(run.goal)},
                          {"seconds", stored(run.seconds)}};
    for (std::size_t k = 0; k < run.parts.size(); ++k)
        if (run.parts[k].result.iterations > 0)
            store_part(run.parts[k], prefix_of(k, run.parts.size()), checkpoint);
    store_guesses(estimates, checkpoint);
    const Array entries = stored(static_cast<double>(checkpoint.size() + 1));
    checkpoint["entries"] = entries;
    return checkpoint;
}

SavedRun from_checkpoint(const Registry& registry, const Checkpoint& checkpoint,
                         const std::string& fingerprint, const Arguments& estimates,
                         std::size_t parts) {
    const Entries entries(checkpoint, "");
    if (const double version = entries.has("version") ? entries.array("version")[0] : 0;
        version > checkpoint_version)
        throw Error(fmt::format("the checkpoint has format version {}, and this proxkit reads "
                                "version {}; update proxkit",
                                version, checkpoint_version));
    if (!entries.has("fingerprint"))
        throw Error("`resume` names no checkpoint; `checkpoint` FILE saves one");
    entries.require(entries.array("version")[0] == checkpoint_version, "version");
    if (const double count = entries.array("entries")[0];
        count != static_cast<double>(checkpoint.size()))
        throw Error(fmt::format("the checkpoint is damaged: it has {} of its {} arrays",
                                checkpoint.size(), count));
    const bool has_same_guesses =
        require_same_run(registry, entries.text("fingerprint"), fingerprint, estimates);

    SavedRun run{fingerprint, entries.text("goal"), entries.array("seconds")[0],
                 std::vector<Part>(parts)};
    for (std::size_t k = 0; k < parts; ++k)
        if (const Entries part(checkpoint, prefix_of(k, parts));
            parts == 1 || part.has("result.status"))
            run.parts[k] = stored_part(part);
    if (!has_same_guesses) { // No verdict and no bound carries over to another model.
        registry.warn("a guessed array differs from that of the checkpoint, as it may by rounding "
                      "in another build; the run goes on with the new one");
        run.goal.clear();
        for (Part& part : run.parts)
            part.state.erase("layout");
    }
    return run;
}

} // namespace proxkit::detail
