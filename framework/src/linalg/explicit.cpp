#include "explicit.hpp"

#include <algorithm>

namespace proxkit::detail {

std::shared_ptr<Explicit> Explicit::of(Engine& engine, double steps, double least) {
    constexpr double most_entries = 5e7;
    const auto reals = static_cast<double>(engine.reals());
    const auto budget =
        static_cast<std::size_t>(std::min(std::max(least, steps * reals / 2), most_entries));
    std::shared_ptr<Explicit>& kept = engine.written_out;
    if (kept && kept->budget <= budget)
        return kept;

    std::vector<SparseMatrix> blocks;
    engine.with_model([&](const auto& model) {
        for (std::size_t term = 0; term < model.terms(); ++term) {
            std::optional<SparseMatrix> block = model.joined(term)->entries(budget);
            if (!block)
                return;
            blocks.push_back(std::move(*block));
        }
    });
    if (blocks.size() < engine.parts(Side::dual))
        return nullptr;
    if (!kept)
        kept = std::make_shared<Explicit>(
            engine.registry(), blocks.size() == 1 ? std::move(blocks[0]) : stacked(blocks));
    kept->budget = budget;
    return kept;
}

double Explicit::step_cost() const {
    const auto m = static_cast<double>(matrix.shape[0]), n = static_cast<double>(matrix.shape[1]);
    const auto entries = static_cast<double>(matrix.columns.size());
    return 2000 + 2 * (m + n) + std::min(2 * entries, m * n / 2);
}

} // namespace proxkit::detail
