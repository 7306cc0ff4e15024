#include "explicit.hpp"

#include "control/constants.hpp"

#include <proxkit/detail/memory.hpp>

#include <algorithm>

namespace proxkit::detail {
namespace {

std::shared_ptr<const Explicit> written_out(Engine& engine, double budget) {
    std::vector<SparseMatrix> rows;
    engine.with_model([&](const auto& model) {
        for (std::size_t term = 0; term < model.terms() && rows.size() == term; ++term)
            if (auto entries = model.joined(term)->entries(static_cast<std::size_t>(budget)))
                rows.push_back(std::move(*entries));
    });
    if (rows.size() < engine.parts(Side::dual))
        return nullptr;
    const auto is_cheap_to_order = [&](const SparseMatrix& part) {
        return is_dense(part) || static_cast<double>(part.columns.size()) <=
                                     std::max(work::few_entries, budget / work::ordering_per_entry);
    };
    if (!std::ranges::all_of(rows, is_cheap_to_order))
        return nullptr;
    return std::make_shared<Explicit>(engine.registry(),
                                      rows.size() == 1 ? std::move(rows[0]) : stacked(rows));
}

/// Null if writing out and ordering the entries would take more work than the steps so far, and
/// than `least` entries. The budgets double, so that each is tried once.
std::shared_ptr<const Explicit> within_reach(Engine& engine, double steps, double least) {
    if (!Explicit::may_be_within_reach(engine, steps))
        return nullptr;
    const auto reals = static_cast<double>(engine.reals());
    const double most = std::min(std::max(least, steps * reals / 2), work::most_entries);
    for (int doublings = 0; std::ldexp(work::few_entries, doublings) <= most; ++doublings)
        if (auto written = engine.facts().matrices.of({engine.precision(), doublings}, [&] {
                return written_out(engine, std::ldexp(work::few_entries, doublings));
            }))
            return written;
    return nullptr;
}

} // namespace

bool stays_on_tiles(const Engine& engine) {
    return std::ranges::all_of(engine.maps(), &Map::takes_tiles) && engine.f_traits().separable &&
           engine.f_traits().indicator && engine.parts(Side::dual) == 1;
}

bool Explicit::may_be_within_reach(const Engine& engine, double steps) {
    const auto reals = static_cast<double>(engine.reals());
    return work::ordering_per_grid * std::pow(reals, 1.5) <=
               std::max(work::ordering_trifle, steps * reals) &&
           fits_in_memory(work::ordering_bytes_per_real * reals);
}

/// It is begun at once if it is a matter of milliseconds, and else when a share of its cost has
/// been spent in vain.
std::shared_ptr<const Explicit> Explicit::for_exact_steps(Engine& engine, double steps) {
    auto written = lacks_a_prox(engine) ? nullptr : within_reach(engine, steps, work::few_entries);
    if (!written)
        return nullptr;
    const double step = written->step_cost();
    const double cost = work::factors_per_run * written->gram.factor_cost() +
                        work::exact_steps_per_run * (written->gram.solve_cost() + step);
    const double spent =
        steps *
        (stays_on_tiles(engine) ? work::per_step + static_cast<double>(engine.reals()) : step);
    return cost <= std::max(work::exact_trifle, spent / work::share_spent_in_vain) ? written
                                                                                   : nullptr;
}

std::shared_ptr<const Explicit> Explicit::for_proofs(Engine& engine, double steps, double factors) {
    auto written = engine.precision() == Precision::f64
                       ? within_reach(engine, steps / factors, work::entries_for_a_proof)
                       : nullptr;
    return written && written->affords(factors, steps) ? written : nullptr;
}

bool Explicit::affords(double factors, double steps) const {
    return factors * gram.factor_cost() <= std::max(work::proof_trifle, steps * step_cost());
}

double Explicit::step_cost() const {
    const auto m = static_cast<double>(matrix.shape[0]), n = static_cast<double>(matrix.shape[1]);
    const auto entries = static_cast<double>(matrix.columns.size());
    return work::per_step + 2 * (m + n) + std::min(2 * entries, m * n / 2);
}

} // namespace proxkit::detail
