#include "support/arguments/shapes.hpp"

#include <cmath>

namespace proxkit {
namespace {

/// It works line by line along the last axis of space, whose sites may hold several reals each.
template <Real T>
class Pad final : public LinearOperator<T> {
public:
    static Declaration declaration() {
        return {
            .name = "pad",
            .summary = "Adds a margin at both ends of every axis",
            .parameters =
                {Parameter::array("width", "Of the margin: one, or one for each axis.").at_least(0),
                 Parameter::choice("boundary", {"zero", "neumann"},
                                   "The margin holds zeros, or x mirrored."),
                 support::channels_flag()},
            .details = "This is numpy.pad in mode \"constant\" or \"symmetric\". The adjoint of "
                       "padding with zeros crops.",
            .example = "pad(width=1, boundary=neumann)"};
    }

    explicit Pad(const Setup& setup)
        : Pad(setup, support::spatial_shape(setup), widths_of(setup)) {}

private:
    Pad(const Setup& setup, const Shape& space, const std::vector<std::size_t>& widths)
        : LinearOperator<T>(setup.shape(), widened(setup.shape(), widths), traits_of(setup)),
          mirrors_(setup.choice("boundary") == "neumann"),
          site_(setup.shape().size() / space.size()), line_(space.extents().back() * site_),
          margin_(widths.back() * site_), copies_(space.size() / space.extents().back()) {
        const Shape lines = support::axes_between(this->range(), 0, space.rank() - 1);
        for (std::size_t line = 0; line < lines.elements(); ++line) {
            std::size_t source = 0, stride = 1, rest = line;
            bool inside = true;
            for (std::size_t axis = lines.rank(); axis-- > 0; rest /= lines[axis]) {
                const std::size_t i = rest % lines[axis], width = widths[axis], n = space[axis];
                inside = inside && i >= width && i < width + n;
                source += stride *
                          (i < width ? width - 1 - i : std::min(i - width, 2 * n + width - 1 - i));
                stride *= n;
            }
            (inside || mirrors_ ? copies_[source] : blanks_)
                .push_back(line * (line_ + 2 * margin_));
        }
    }

    static OperatorTraits traits_of(const Setup& setup) {
        return setup.choice("boundary") == "zero"
                   ? OperatorTraits{.norm_bound = 1, .balanced = true}
                   : OperatorTraits{.balanced = true};
    }

    static std::vector<std::size_t> widths_of(const Setup& setup) {
        const Shape space = support::spatial_shape(setup);
        const Array given = setup.array("width");
        if (given.size() != 1 && given.size() != space.rank())
            throw Error("width has shape " + given.shape().text() +
                        ", and must be one number, or one for each axis of " + space.text());
        std::vector<std::size_t> widths;
        for (std::size_t axis = 0; axis < space.rank(); ++axis) {
            const double width = given[axis % given.size()];
            if (width != std::floor(width) || width > static_cast<double>(space[axis]))
                throw Error("width holds " + Value(width).describe() +
                            ", and must hold integers no greater than the sides of " +
                            space.text());
            widths.push_back(static_cast<std::size_t>(width));
        }
        return widths;
    }

    static Shape widened(const Shape& shape, const std::vector<std::size_t>& widths) {
        std::vector<std::size_t> extents = shape.extents();
        for (std::size_t axis = 0; axis < widths.size(); ++axis)
            extents[axis] += 2 * widths[axis];
        return Shape(std::move(extents), shape.is_complex());
    }

    /// Calls visit(place in the padded line, place of its mirror image in the plain one).
    template <class Visit>
    void over_margins(const Visit& visit) const {
        for (std::size_t depth = 0; depth < margin_; depth += site_)
            for (std::size_t k = 0; k < site_; ++k) {
                visit(margin_ - site_ - depth + k, depth + k);
                visit(margin_ + line_ + depth + k, line_ - site_ - depth + k);
            }
    }

    void do_apply(std::span<const T> x, std::span<T> out) const override {
        for (const std::size_t start : blanks_)
            std::fill_n(&out[start], line_ + 2 * margin_, T(0));
        for (std::size_t line = 0; line < copies_.size(); ++line)
            for (const std::size_t start : copies_[line]) {
                const T* plain = &x[line * line_];
                std::copy_n(plain, line_, &out[start + margin_]);
                over_margins([&](std::size_t padded, std::size_t mirrored) {
                    out[start + padded] = mirrors_ ? plain[mirrored] : 0;
                });
            }
    }

    void do_adjoint(std::span<const T> y, std::span<T> out) const override {
        for (std::size_t line = 0; line < copies_.size(); ++line) {
            T* plain = &out[line * line_];
            for (const std::size_t start : copies_[line]) {
                const T* middle = &y[start + margin_];
                if (start == copies_[line].front())
                    std::copy_n(middle, line_, plain);
                else
                    std::transform(middle, middle + line_, plain, plain, std::plus());
                if (mirrors_)
                    over_margins([&](std::size_t padded, std::size_t mirrored) {
                        plain[mirrored] += y[start + padded];
                    });
            }
        }
    }

    bool mirrors_;
    std::size_t site_, line_, margin_; ///< In reals.
    /// Where the padded lines start that repeat each line of x, and those that are all 0.
    std::vector<std::vector<std::size_t>> copies_;
    std::vector<std::size_t> blanks_;
};

PROXKIT_PLUGIN(Pad);

} // namespace
} // namespace proxkit
