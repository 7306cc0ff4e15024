#include "command.hpp"
#include "options/import_options.hpp"
#include "results/json.hpp"
#include "single_pixel/order_trial.hpp"
#include "single_pixel/orders.hpp"
#include "single_pixel/plausibility.hpp"
#include "single_pixel/readings.hpp"
#include "single_pixel/recording.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace proxkit::cli {
namespace {

using imaging::Conventions;
using imaging::Recording;

Recording recording_in(const std::string& file, bool takes_unwritten) {
    const detail::Loaded loaded = detail::load(
        file, {.positional = true, .notify = warn, .takes_unwritten = takes_unwritten});
    return {loaded.array(), loaded.omissions};
}

/// A gap in --rows would shift the later patterns, unless the readings have the same one, as they
/// do in one table.
void reconcile_gaps(const std::string& file, const std::vector<detail::Omission>& in_rows,
                    const Conventions& conventions, Recording& readings) {
    const auto gap = std::ranges::find(in_rows, true, &detail::Omission::likely);
    if (gap == in_rows.end())
        return;
    const bool interleaved = conventions.patterns == Conventions::Patterns::interleaved_pairs;
    const bool is_complete =
        readings.omissions.empty() && readings.values.shape().rank() > 0 &&
        readings.values.shape()[0] == conventions.rows.size() * (interleaved ? 2 : 1);
    if (!is_complete && !std::ranges::equal(in_rows, readings.omissions, {}, &detail::Omission::row,
                                            &detail::Omission::row))
        throw Error(
            fmt::format("--rows {}: {}, so the entries after it may belong to other readings; "
                        "fill it in, or remove it",
                        file, gap->what));
    readings.omissions.clear();
}

/// Adds the order to `estimates` if it had to be found.
imaging::Measurements measurements_of(const Array& readings, Conventions conventions,
                                      const Given& given, const Registry& registry,
                                      const imaging::Remarks& remarks, Arguments& estimates) {
    if (given.has("patterns"))
        return imaging::import_masked(readings, conventions, remarks);
    if (given.has("frequencies"))
        return imaging::import_fourier(readings, conventions, remarks.notify);
    if (conventions.haar != Conventions::Haar::none)
        return imaging::import_haar(registry, readings, conventions, remarks, estimates);
    if (!finds_order(given)) {
        imaging::Measurements measurements =
            imaging::import_readings(readings, conventions, remarks);
        imaging::doubt_order(registry, readings, conventions, remarks);
        return measurements;
    }
    conventions =
        imaging::best_order(registry, readings, conventions, !given.has("layout"), remarks.notify);
    estimates.emplace("order",
                      imaging::order_names().at(static_cast<std::size_t>(conventions.order)));
    if (!given.has("layout") && conventions.shape[0] != conventions.shape[1])
        estimates.emplace("layout", conventions.column_major ? "column" : "row");
    return imaging::import_readings(readings, conventions, remarks);
}

int import_command(Invocation& invocation) {
    Usage usage = import_usage();
    usage.groups.front().options.push_back(unwritten_option());
    const Given given(usage, invocation.words);
    const std::string& output = given.text("output");
    ValueReader reader(invocation.registry());
    reader.takes_unwritten = given.has("accept-unwritten");
    const Conventions conventions = read_conventions(given, reader);
    std::vector<std::string> files{given.operands.front()};
    if (given.has("negative"))
        files.push_back(given.text("negative"));
    reader.files.insert(reader.files.end(), files.begin(), files.end());
    io::check_writable(output, reader.files);

    std::vector<Recording> recordings(files.size());
    std::ranges::transform(files, recordings.begin(), [&](const std::string& file) {
        return recording_in(file, reader.takes_unwritten);
    });
    std::string file; // The one that messages speak of.
    std::vector<Doubt> doubts;
    const imaging::Remarks remarks{[&](const std::string& notice) { warn(file + ": " + notice); },
                                   &doubts};
    imaging::Measurements measurements;
    Arguments estimates;
    try {
        Array readings;
        for (std::size_t side = files.size(); side-- > 0;) {
            file = files[side];
            const std::string rows = given.text_or("rows", "");
            reconcile_gaps(rows, reader.omissions[rows], conventions, recordings[side]);
            const Array list = imaging::readings_in(recordings[side], conventions, remarks);
            readings = readings.empty() ? list : imaging::paired(list, readings, conventions);
        }
        measurements = measurements_of(readings, conventions, given, invocation.registry(), remarks,
                                       estimates);
        imaging::doubt_flaws(invocation.registry(), measurements, remarks);
    } catch (const Error& error) {
        throw Error(fmt::format("cannot import {}: {}", file, error.what()));
    }
    io::write_measurements(output, measurements);

    const std::size_t count = measurements.b.shape()[0];
    const std::string shape = imaging::image_shape(measurements).text();
    if (given.has("json"))
        fmt::print("{}\n", to_json({{"patterns", count},
                                    {"shape", shape},
                                    {"estimates", estimates},
                                    {"doubts", json_list(doubts)}}));
    else if (!imaging::has_orthonormal_rows(measurements))
        fmt::print("{}: {} patterns of a {} image\n", output, count, shape);
    else
        fmt::print("{}: {} of the {} patterns of a {} image\n", output, count,
                   measurements.shape.size(), shape);
    return 0;
}

PROXKIT_COMMAND(20, "import", "Make a measurement file from an instrument's readings.",
                import_command);

} // namespace
} // namespace proxkit::cli
