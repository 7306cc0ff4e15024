// What `proxkit measure` and `proxkit import` do, to the arguments of the problem tv-cs.

#include "data.hpp"
#include "pictures/pictures.hpp"
#include "single_pixel/order_trial.hpp"
#include "single_pixel/orders.hpp"
#include "single_pixel/plausibility.hpp"
#include "single_pixel/readings.hpp"
#include "single_pixel/recording.hpp"

namespace proxkit::python {
namespace {

using imaging::Conventions;

nb::dict measure(const Registry& registry, nb::handle given, const nb::dict& how) {
    const Array image = borrow(given);
    imaging::Sampling sampling{.ratio = nb::cast<double>(how["ratio"]),
                               .seed = nb::cast<std::uint64_t>(how["seed"]),
                               .noise = nb::cast<double>(how["noise"]),
                               .pairs = nb::cast<bool>(how["pairs"]),
                               .photons = nb::cast<double>(how["photons"])};
    if (const auto order = nb::cast<std::optional<int>>(how["order"]))
        sampling.order = static_cast<Conventions::Order>(*order);
    const bool gray = nb::cast<bool>(how["gray"]);
    return from_arguments(without_gil([&] {
        return imaging::arguments_of(
            imaging::measure(registry, gray ? imaging::to_gray(image) : image, sampling));
    }));
}

Conventions to_conventions(const nb::dict& given) {
    const auto count = [&](const char* name) { return nb::cast<std::size_t>(given[name]); };
    const auto flag = [&](const char* name) { return nb::cast<bool>(given[name]); };
    using enum Conventions::Patterns;
    const auto pairs = flag("in_columns") ? column_pairs : interleaved_pairs;
    return {.shape = to_shape(nb::cast<std::optional<Space>>(given["shape"])).value_or(Shape()),
            .order = static_cast<Conventions::Order>(count("order")),
            .rows = borrow(given["rows"]),
            .perm = borrow(given["perm"]),
            .index_base = count("index_base"),
            .column_major = flag("column_major"),
            .full_table = flag("full_table"),
            .transposed = flag("transposed"),
            .patterns = flag("is_paired") ? pairs
                        : flag("binary")  ? binary
                                          : signs,
            .orthonormal = flag("orthonormal"),
            .first = static_cast<Conventions::First>(count("first")),
            .mean = borrow(given["mean"]),
            .dark = borrow(given["dark"]),
            .bin = count("bin"),
            .settle = count("settle"),
            .skip = count("skip"),
            .masks = borrow(given["masks"]),
            .frequencies = borrow(given["frequencies"]),
            .phases = count("phases"),
            .mends = flag("mends"),
            .haar = static_cast<Conventions::Haar>(count("haar")),
            .levels = count("levels")};
}

/// From an array, or from a file, which may show where readings were lost.
Array readings_of(nb::handle source, const Conventions& conventions, nb::handle warn) {
    const bool is_file = nb::isinstance<nb::bytes>(source);
    const std::string path = is_file ? to_path(source) : "";
    imaging::Recording recording{is_file ? Array() : borrow(source)};
    return noting(warn, [&](const Notify& notify) {
        if (is_file) {
            const auto turn = turn_at_files();
            const detail::Loaded file = detail::load(path, {.positional = true, .notify = notify});
            recording = {file.array(), file.omissions};
        }
        return imaging::readings_in(recording, conventions, {notify});
    });
}

imaging::Measurements measurements_of(const Registry& registry, const Array& readings,
                                      Conventions conventions, bool finds_order, bool finds_layout,
                                      const imaging::Remarks& remarks) {
    if (!conventions.masks.empty())
        return imaging::import_masked(readings, conventions, remarks);
    if (!conventions.frequencies.empty())
        return imaging::import_fourier(readings, conventions, remarks.notify);
    if (Arguments found; conventions.haar != Conventions::Haar::none)
        return imaging::import_haar(registry, readings, conventions, remarks, found);
    if (finds_order)
        conventions =
            imaging::best_order(registry, readings, conventions, finds_layout, remarks.notify);
    imaging::Measurements measurements = imaging::import_readings(readings, conventions, remarks);
    if (!finds_order)
        imaging::doubt_order(registry, readings, conventions, remarks);
    return measurements;
}

nb::dict import_readings(const Registry& registry, nb::handle positive, nb::handle negative,
                         const nb::dict& given, nb::handle warn) {
    const Conventions conventions = to_conventions(given);
    const bool finds_order = nb::cast<bool>(given["finds_order"]);
    const bool finds_layout = nb::cast<bool>(given["finds_layout"]);
    Array readings = readings_of(positive, conventions, warn);
    if (!negative.is_none())
        readings = imaging::paired(readings, readings_of(negative, conventions, warn), conventions);

    return from_arguments(imaging::arguments_of(noting(warn, [&](const Notify& notify) {
        std::vector<Doubt> doubts;
        imaging::Measurements measurements = measurements_of(
            registry, readings, conventions, finds_order, finds_layout, {notify, &doubts});
        imaging::doubt_flaws(registry, measurements, {notify, &doubts});
        return measurements;
    })));
}

} // namespace

void bind_camera(nb::module_& module) {
    module.def("measure", measure);
    module.def("order_names", imaging::order_names);
    module.def("import_readings", import_readings, nb::arg(), nb::arg(), nb::arg().none(),
               nb::arg(), nb::arg());
}

} // namespace proxkit::python
