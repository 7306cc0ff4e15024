#pragma once

#include "engine/engine.hpp"

#include <proxkit/splitting.hpp>

namespace proxkit::detail {

/// Two dual steps from y for the price of one prox of f, where τ·Σσᵢ‖Aᵢ‖² < 1.
///
/// Douglas-Rachford's y⁺ minimises g*(y⁺) − ⟨y⁺, Ax̄⟩ + τ/2·‖Aᵀ(y⁺ − y)‖². The dual step of CP-xx̄y
/// is one proximal gradient step on that, which must not overshoot. Two such steps may each be
/// nearly twice as long, as the second takes back what the first overshoots: (1 − 2στAAᵀ)² ≥ 0. So
/// the slow directions of y move four times as far.
Vector ascend_twice(const Splitting& splitting, Factor taus, Factor sigmas, const Vector& y,
                    const Vector& x_bar);

/// Whether that pays: the prox of f needs whole arrays, while each term takes tiles and joins
/// neighbouring sites. A term that does not has no slow directions.
bool pairs_pay(const Engine& engine);

} // namespace proxkit::detail
