#pragma once

#include "linalg/rows.hpp"
#include "model.hpp"

#include <algorithm>

namespace proxkit::detail {

/// (x₁, x₂, …) ↦ A₁x₁ + A₂x₂ + …, for what looks at a term as a whole. No step uses it.
template <Real T>
class Joined final : public LinearOperator<T> {
public:
    Joined(const Model<T>& model, std::size_t term)
        : LinearOperator<T>({start_of(model, model.blocks)},
                            model.functions[model.blocks + term]->shape()),
          summand_(this->range().size()) {
        for (std::size_t k = 0; k < model.links.size(); ++k)
            if (model.links[k].term == term)
                members_.push_back({*model.operators[k], start_of(model, model.links[k].block)});
    }

private:
    struct Member {
        const LinearOperator<T>& map;
        std::size_t start;
    };

    static std::size_t start_of(const Model<T>& model, std::size_t block) {
        std::size_t start = 0;
        for (std::size_t b = 0; b < block; ++b)
            start += model.functions[b]->shape().size();
        return start;
    }

    void do_apply(std::span<const T> x, std::span<T> out) const override {
        std::ranges::fill(out, T(0));
        for (const Member& each : members_) {
            each.map.apply(x.subspan(each.start, each.map.domain().size()), summand_.span());
            std::ranges::transform(out, summand_.span(), out.begin(), std::plus());
        }
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        std::ranges::fill(out, T(0));
        for (const Member& each : members_)
            each.map.adjoint(y, out.subspan(each.start, each.map.domain().size()));
    }

    std::optional<SparseMatrix> do_entries(std::size_t most) const override {
        std::vector<SparseMatrix> parts;
        for (const Member& each : members_) {
            std::optional<SparseMatrix> part = each.map.entries(most);
            if (!part)
                return {};
            parts.push_back(std::move(*part));
        }
        SparseBuilder all;
        for (std::size_t row = 0; row < this->range().size(); ++row) {
            for (std::size_t k = 0; k < parts.size(); ++k)
                for_each_in_row(parts[k], row, [&](std::size_t column, double value) {
                    all.add(members_[k].start + column, value);
                });
            all.end_row();
        }
        return std::move(all).finish(this->domain().size());
    }

    std::vector<Member> members_;
    Buffer<T> summand_;
};

} // namespace proxkit::detail
