#include "plan.hpp"

#include <proxkit/config.hpp>
#include <proxkit/detail/memory.hpp>

#include <fmt/format.h>

namespace proxkit::detail {

/// A check holds one more iterate, and an earlier x. The plugins hold data and workspace of about
/// three times the size of x.
double Plan::bytes(double primal, double dual) const {
    const double reals = static_cast<double>(iterates + 1) * (primal + dual) + (1 + 3) * primal;
    return iterates == 0 ? 0
                         : reals * (precision == Precision::f32 ? sizeof(float) : sizeof(double));
}

void Plan::require_room(const Shape& x, double primal, double dual, bool is_whole) const {
    const double need = bytes(primal, dual);
    if (fits_in_memory(need))
        return;

    const Plan single{config::has_f32 ? Precision::f32 : precision, unknowns, iterates},
        leanest{single.precision, unknowns, 1};
    std::string advice;
    if (single.precision != precision)
        advice = fmt::format("With `precision=f32` it would need {}. ",
                             bytes_text(single.bytes(primal, dual)));
    if (iterates > 1)
        advice += fmt::format(
            "With `precision=f32` and `scheme=cp-xxy`, which is slower, it would need {}. ",
            bytes_text(leanest.bytes(primal, dual)));
    throw OutOfMemory(
        fmt::format("a solve for an x of {} needs {} {} of memory, but only {} is available. {}The "
                    "need falls in "
                    "step with the size of x, so crop or bin the data, or solve it in parts.",
                    x.text(), is_whole ? "about" : "at least", bytes_text(need),
                    bytes_text(available_memory()), advice));
}

void require_room_to_solve(const Shape& x, std::size_t dual) {
    const Plan leanest{config::has_f32 ? Precision::f32 : Precision::f64, {}, 1};
    leanest.require_room(x, static_cast<double>(x.size()), static_cast<double>(dual), false);
}

} // namespace proxkit::detail
