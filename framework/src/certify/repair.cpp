#include "repair.hpp"

#include "linalg/double_double.hpp"

#include <numeric>

namespace proxkit::detail {
namespace {

constexpr double rounding = std::numeric_limits<double>::epsilon();

using Wide = std::vector<DoubleDouble>;

Doubles rounded(const Wide& values) {
    Doubles result(values.size());
    std::ranges::transform(values, result.begin(), [](auto a) { return static_cast<double>(a); });
    return result;
}

Wide times(const SparseMatrix& matrix, const Wide& v) {
    Wide result(matrix.shape[0]);
    for_each_entry(matrix, [&](std::size_t i, std::size_t j, double a) { result[i] += v[j] * a; });
    return result;
}

double largest_of(const Doubles& values) {
    return std::accumulate(values.begin(), values.end(), 0.0,
                           [](double most, double a) { return std::max(most, std::abs(a)); });
}

/// The entries of one side, and those of them that are held at a value.
class Pins {
public:
    Pins(Engine& engine, const Vector& start, const Projection& project, Hold hold)
        : engine_(engine), side_(engine.side_of(start.handle())), project_(project),
          values(engine.fetch(project(start))), is_held(values.size()), scale(largest_of(values)) {
        engine.over_parts(start, [&](auto part, std::size_t space, std::size_t /*offset*/) {
            may_hold_.insert(may_hold_.end(), part.size(),
                             hold == Hold::everything || is_entrywise(engine.spaces()[space]));
        });
        const auto nudged = [&](double side) {
            Doubles at = values;
            for (double& value : at)
                value += side * (1e-11 * std::abs(value) + 1e-14 * scale + 1e-100);
            return at;
        };
        // An entry whose set is one point is held from the start, and not only once it has moved.
        const Doubles low = projected(nudged(-1)), high = projected(nudged(1));
        for (std::size_t i = 0; i < values.size(); ++i)
            is_held[i] =
                may_hold_[i] && (low[i] == high[i] ||
                                 ((hold == Hold::zeros || hold == Hold::faces) && values[i] == 0));
        if (hold == Hold::faces)
            for (const double side : {-1.0, 1.0})
                hold_outsiders(nudged(side));
    }

    /// Holds each free entry that is outside the set at its projection. Returns whether any was.
    bool hold_outsiders(const Doubles& at) {
        const Doubles inside = projected(at);
        bool found = false;
        for (std::size_t i = 0; i < at.size(); ++i) {
            if (is_held[i] || !may_hold_[i] ||
                std::abs(inside[i] - at[i]) <= 4 * rounding * std::abs(at[i]))
                continue;
            values[i] = inside[i];
            is_held[i] = found = true;
        }
        return found;
    }

    [[nodiscard]] Vector with_held_values(Doubles at) const {
        for (std::size_t i = 0; i < at.size(); ++i)
            at[i] = is_held[i] ? values[i] : at[i];
        return engine_.put(side_, at);
    }

private:
    [[nodiscard]] Doubles projected(const Doubles& at) const {
        return engine_.fetch(project_(engine_.put(side_, at)));
    }

    Engine& engine_;
    Side side_;
    const Projection& project_;
    std::vector<bool> may_hold_;

public:
    Doubles values;
    std::vector<bool> is_held;
    double scale;
};

/// Bv = target on the held rows of B, by the least change of the free entries of v.
class Face {
public:
    Face(const Registry& registry, const SparseMatrix& b, const Pins& in, const Pins& out)
        : rows_(held_rows(b, out)), columns_(transposed(rows_)), gram_(registry, columns_) {
        for (const bool is_held : in.is_held)
            freedom_.push_back(is_held ? 0 : 1);
        for (std::size_t i = 0; i < out.values.size(); ++i)
            if (out.is_held[i])
                target_.push_back(out.values[i]);
        // A row whose terms should all vanish has no size of its own.
        least_sizes_ = magnitudes(rows_, Doubles(freedom_.size(), 1e-7 * in.scale));
    }

    /// A fine resolution reaches small singular values, but magnifies what rounding left in the
    /// dependent rows. So it is tried last, and the coarse ones then clean up after it.
    [[nodiscard]] std::optional<Wide> solve(Wide v) {
        constexpr double exact = 1e-6 * rounding, within_rounding = 16 * rounding;
        if (!std::isfinite(gram_.factor_cost()))
            return {};
        std::optional<Wide> nearly;
        for (const double resolution : {1e-7, 1e-10, 1e-13, 1e-10, 1e-7}) {
            const double error = refine(v, resolution, exact);
            if (error <= exact)
                return v;
            if (!nearly && error <= within_rounding)
                nearly = v;
            if (nearly && resolution == 1e-13)
                break;
        }
        return nearly;
    }

private:
    static SparseMatrix held_rows(const SparseMatrix& b, const Pins& out) {
        SparseBuilder rows;
        for (std::size_t i = 0; i < b.shape[0]; ++i) {
            if (!out.is_held[i])
                continue;
            for_each_in_row(b, i, [&](std::size_t j, double a) { rows.add(j, a); });
            rows.end_row();
        }
        return std::move(rows).finish(b.shape[1]);
    }

    /// Sets `miss`, and returns the largest share that it has in a row's size.
    double measure(const Wide& v, Doubles& miss) const {
        const Wide image = times(rows_, v);
        const Doubles sizes = magnitudes(rows_, rounded(v));
        double worst = 0;
        for (std::size_t i = 0; i < miss.size(); ++i) {
            miss[i] = static_cast<double>(target_[i] - image[i]);
            const double size = sizes[i] + least_sizes_[i] + std::abs(target_[i]);
            if (const double share = miss[i] == 0 ? 0 : std::abs(miss[i]) / size; !(share <= worst))
                worst = std::isnan(share) ? infinity : share;
        }
        return worst;
    }

    /// Corrects v while the corrections shrink, and returns the error that is left.
    double refine(Wide& v, double resolution, double goal) {
        Doubles miss(target_.size());
        double error = measure(v, miss), last = infinity;
        if (error > goal)
            gram_.factor(Doubles(miss.size()), freedom_, resolution);
        for (int round = 0; round < 20 && error > goal; ++round) {
            gram_.solve(miss);
            Doubles change = rounded(times(columns_, {miss.begin(), miss.end()}));
            std::ranges::transform(change, freedom_, change.begin(), std::multiplies());
            const double size = largest_of(change);
            if (!(size < std::exchange(last, size) / 3))
                break;
            std::ranges::transform(v, change, v.begin(), std::plus());
            error = measure(v, miss);
        }
        return error;
    }

    SparseMatrix rows_, columns_;
    Gram gram_;
    Doubles freedom_, target_, least_sizes_;
};

} // namespace

std::optional<Tied> repaired(Engine& engine, const SparseMatrix& a, const Tied& near,
                             const Projection& project, Hold hold) {
    const bool is_dual = engine.side_of(near.in.handle()) == Side::dual;
    const SparseMatrix b =
        is_dual ? transformed(transposed(a), [](auto, auto, double entry) { return -entry; }) : a;
    Pins in(engine, near.in, project, hold), out(engine, near.out, project, hold);
    Wide v(in.values.begin(), in.values.end());
    for (int round = 0; round < 16; ++round) {
        for (std::size_t j = 0; j < v.size(); ++j)
            v[j] = in.is_held[j] ? in.values[j] : v[j];
        if (std::ranges::count(out.is_held, true) > 0) {
            std::optional<Wide> moved = Face(engine.registry(), b, in, out).solve(v);
            if (!moved)
                return {};
            v = std::move(*moved);
        }
        const Doubles point = rounded(v), image = rounded(times(b, v));
        const bool has_left = in.hold_outsiders(point);
        if (!out.hold_outsiders(image) && !has_left)
            return Tied{in.with_held_values(point), out.with_held_values(image)};
    }
    return {};
}

} // namespace proxkit::detail
