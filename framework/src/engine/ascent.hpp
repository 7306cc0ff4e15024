#pragma once

#include "engine.hpp"

/// A dual step and what follows it, as one operation for each term whose operator can take it.
namespace proxkit::detail {

/// Splitting::ascend from `there`, which is y + shift. Those terms add it up themselves, so that
/// it need not be made. With no shift it is y.
Vector ascend_from(const Vector& there, const Vector& y, const Vector& shift, Factor step,
                   const Vector& x);

/// keep·y + take·next. Where `next` is an ascent from y that has not run yet, so is this, and
/// `next` is made only if something else needs it.
Vector blend(double keep, const Vector& y, double take, const Vector& next);

} // namespace proxkit::detail
