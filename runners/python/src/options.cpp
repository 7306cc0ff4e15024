// The options of a solve. Python has checked them, and hands over those that were given.

#include "solve.hpp"

#include <proxkit/config.hpp>

#include <algorithm>

namespace proxkit::python {
namespace {

using Reader = void (*)(nb::handle value, Request& request);

template <auto Field>
void read(nb::handle value, Request& request) {
    request.options.*Field = nb::cast<std::remove_reference_t<decltype(Options().*Field)>>(value);
}

/// Python gives a choice as its place.
template <auto Field, auto First, auto Second>
void choose(nb::handle place, Request& request) {
    request.options.*Field = nb::cast<int>(place) == 0 ? First : Second;
}

void read_x0(nb::handle start, Request& request) {
    if (nb::isinstance<nb::dict>(start))
        request.starts = borrow_all(start);
    else
        request.options.x0 = borrow(start);
}

void read_checkpoint(nb::handle save, Request& request) {
    request.options.checkpoint = [save = share(save)](const Checkpoint& checkpoint) {
        const nb::gil_scoped_acquire gil;
        (*save)(lend_all(checkpoint));
    };
}

constexpr auto readers = std::to_array<std::pair<std::string_view, Reader>>(
    {{"warm_start",
      [](nb::handle v, Request& r) { r.options.warm_start = nb::cast<const Warm&>(v).arrays; }},
     {"is_cancelled", [](nb::handle v, Request& r) { r.is_cancelled = v; }},
     {"on_record", [](nb::handle v, Request& r) { r.on_record = v; }},
     {"scheme", read<&Options::scheme>},
     {"sigma", read<&Options::sigma>},
     {"tau", read<&Options::tau>},
     {"unsafe_steps", read<&Options::unsafe_steps>},
     {"stop", choose<&Options::stop, Stop::residual, Stop::paper>},
     {"tol", read<&Options::tol>},
     {"max_iter", read<&Options::max_iter>},
     {"time_limit", read<&Options::time_limit>},
     {"certify", read<&Options::certify>},
     {"precision", choose<&Options::precision, Precision::f64, Precision::f32>},
     {"threads", read<&Options::threads>},
     {"x0", read_x0},
     {"y0", [](nb::handle v, Request& r) { r.options.y0 = borrow(v); }},
     {"history", read<&Options::history>},
     {"mixed_precision", read<&Options::mixed_precision>},
     {"validate", read<&Options::validate>},
     {"keep_y", read<&Options::keep_y>},
     {"checkpoint", read_checkpoint},
     {"checkpoint_every", read<&Options::checkpoint_every>},
     {"resume", [](nb::handle v, Request& r) { r.options.resume = borrow_all(v); }}});

} // namespace

Request::Request(const nb::dict& given) {
    options.precision = config::has_f64 ? Precision::f64 : Precision::f32;
    for (const auto [key, value] : given) {
        const auto name = nb::cast<std::string_view>(key);
        const auto* reader =
            std::ranges::find(readers, name, &decltype(readers)::value_type::first);
        if (reader == readers.end())
            throw nb::key_error(std::string(name).c_str());
        reader->second(value, *this);
    }
}

} // namespace proxkit::python
