#pragma once

#include <proxkit/operator.hpp>

#include <mutex>
#include <tuple>

namespace proxkit::detail {

/// Equal operators that no run is using.
class IdleOperators {
public:
    /// Null if there is none.
    template <Real T>
    std::unique_ptr<LinearOperator<T>> take() {
        const std::scoped_lock lock(mutex_);
        auto& idle = std::get<Stack<T>>(idle_);
        if (idle.empty())
            return nullptr;
        std::unique_ptr<LinearOperator<T>> map = std::move(idle.back());
        idle.pop_back();
        return map;
    }

    template <Real T>
    void put_back(std::unique_ptr<LinearOperator<T>> map) {
        const std::scoped_lock lock(mutex_);
        std::get<Stack<T>>(idle_).push_back(std::move(map));
    }

private:
    template <Real T>
    using Stack = std::vector<std::unique_ptr<LinearOperator<T>>>;

    std::mutex mutex_;
    std::tuple<Stack<float>, Stack<double>> idle_;
};

/// Stands for an operator, and returns it to the idle ones when it is done.
template <Real T>
class Borrowed final : public LinearOperator<T> {
public:
    Borrowed(std::unique_ptr<LinearOperator<T>> map, std::shared_ptr<IdleOperators> home)
        : LinearOperator<T>(map->domain(), map->range(), map->traits()), map_(std::move(map)),
          home_(std::move(home)) {}
    ~Borrowed() override { home_->put_back(std::move(map_)); }

    [[nodiscard]] bool ascends() const override { return map_->ascends(); }

private:
    void do_apply(std::span<const T> x, std::span<T> out) const override { map_->do_apply(x, out); }
    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        map_->do_adjoint(y, out);
    }
    void do_apply_tile(const Window<T>& x, Tile<T> out) const override {
        map_->do_apply_tile(x, out);
    }
    void do_adjoint_tile(const Window<T>& y, Tile<T> out) const override {
        map_->do_adjoint_tile(y, out);
    }
    void do_apply_onto(const Window<T>& x, const Onto<T>& onto, Tile<T> out) const override {
        map_->do_apply_onto(x, onto, out);
    }
    void do_adjoint_onto(const Window<T>& y, const Onto<T>& onto, Tile<T> out) const override {
        map_->do_adjoint_onto(y, onto, out);
    }
    void do_ascend(const Window<T>& x, const Ascent<T>& ascent, Tile<T> out) const override {
        map_->do_ascend(x, ascent, out);
    }
    void do_apply_subset(Subset views, std::span<const T> x, std::span<T> out) const override {
        map_->do_apply_subset(views, x, out);
    }
    void do_adjoint_subset(Subset views, std::span<const T> y, std::span<T> out) const override {
        map_->do_adjoint_subset(views, y, out);
    }
    std::unique_ptr<LevelSet<T>> do_level_set(const Array& b) const override {
        return map_->do_level_set(b);
    }
    std::optional<SparseMatrix> do_entries(std::size_t most) const override {
        return map_->do_entries(most);
    }
    std::optional<Symbol> do_symbol() const override { return map_->do_symbol(); }

    std::unique_ptr<LinearOperator<T>> map_;
    std::shared_ptr<IdleOperators> home_;
};

} // namespace proxkit::detail
