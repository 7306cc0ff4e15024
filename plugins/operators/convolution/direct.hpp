#pragma once

#include "kernel.hpp"
#include "support/kernels/loops.hpp"

namespace proxkit::convolution {

/// Applies a stencil one row of the output at a time. For each product, rows of the input are
/// summed into a line that stays in cache, the line gets its margins, and its shifts are summed.
template <Real T>
class Direct {
public:
    Direct(const Stencil& stencil, const std::vector<Product>& products, const Grid& grid)
        : grid_(grid), width_(grid.extents[2] * grid.site), before_(stencil.origin[2]),
          after_(stencil.extents[2] - 1 - before_), lead_((before_ * grid.site + 15) / 16 * 16),
          zeros_(width_),
          tasks_(grid.extents[0] * grid.extents[1], lead_ + width_ + after_ * grid.site) {
        const auto offset = [&](std::size_t axis, std::size_t j) {
            return std::ptrdiff_t(j) - std::ptrdiff_t(stencil.origin[axis]);
        };
        for (const Product& product : products) {
            Taps& taps = products_.emplace_back();
            for (std::size_t j = 0; j < product.rows.size(); ++j)
                if (product.rows[j] != 0)
                    taps.rows.push_back({offset(0, j / stencil.extents[1]),
                                         offset(1, j % stencil.extents[1]), T(product.rows[j])});
            for (std::size_t j = 0; j < product.columns.size(); ++j)
                if (product.columns[j] != 0)
                    taps.columns.push_back(
                        {lead_ - before_ * grid.site + j * grid.site, T(product.columns[j])});
        }
    }

    void apply(std::span<const T> x, std::span<T> out) const {
        if (products_.empty())
            std::ranges::fill(out, T(0));
        tasks_.run([&](std::size_t row, T* line) {
            for (const Taps& taps : products_) {
                sum_rows(taps.rows, x.data(), row, line + lead_);
                fill_margins(line + lead_);
                const auto shifted = [=, columns = taps.columns.data()](std::size_t k) {
                    return support::Tap<T>{line + columns[k].offset, columns[k].weight};
                };
                support::sum_taps(taps.columns.size(), shifted, out.subspan(row * width_, width_),
                                  &taps != &products_.front());
            }
        });
    }

private:
    struct Row {
        std::ptrdiff_t deeper, lower;
        T weight;
    };
    struct Column {
        std::size_t offset;
        T weight;
    };
    struct Taps {
        std::vector<Row> rows;
        std::vector<Column> columns;
    };

    void sum_rows(const std::vector<Row>& rows, const T* x, std::size_t row, T* line) const {
        const std::size_t height = grid_.extents[1];
        std::array<support::Tap<T>, 32> found{};
        for (std::size_t first = 0; first < rows.size(); first += found.size()) {
            const std::size_t count = std::min(found.size(), rows.size() - first);
            for (std::size_t k = 0; k < count; ++k) {
                const Row& tap = rows[first + k];
                const auto z = grid_.source(0, std::ptrdiff_t(row / height) + tap.deeper);
                const auto y = grid_.source(1, std::ptrdiff_t(row % height) + tap.lower);
                found[k] = {z && y ? x + (*z * height + *y) * width_ : zeros_.data(), tap.weight};
            }
            support::sum_taps(
                count, [&](std::size_t k) { return found[k]; }, std::span(line, width_), first > 0);
        }
    }

    /// Each value is copied from one period nearer, so a margin may be wider than the line.
    void fill_margins(T* line) const {
        T *left = line - before_ * grid_.site, *right = line + width_;
        for (std::size_t i = before_ * grid_.site; i-- > 0;)
            left[i] = grid_.periodic ? left[i + width_] : T(0);
        for (std::size_t i = 0; i < after_ * grid_.site; ++i)
            right[i] = grid_.periodic ? line[i] : T(0);
    }

    Grid grid_;
    std::size_t width_, before_, after_;
    std::size_t lead_; ///< Room for the left margin, in whole cache lines.
    std::vector<T> zeros_;
    std::vector<Taps> products_;
    support::Tasks<T> tasks_;
};

} // namespace proxkit::convolution
