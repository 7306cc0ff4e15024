#include "regression.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <map>
#include <numeric>
#include <utility>

namespace proxkit::modelling {
namespace {

Shape shape_of(const Value& matrix) {
    return matrix.sparse() ? matrix.sparse()->shape : matrix.array()->shape();
}

/// Calls visit(column, value) for each stored entry, with the magnitude of a complex one. Entries
/// of a sparse matrix that share a place add up.
template <class Visit>
void for_each_entry(const Value& matrix, const Visit& visit) {
    const auto sparse = matrix.sparse();
    const Array& values = sparse ? sparse->values : *matrix.array();
    const Shape shape = shape_of(matrix);
    const std::size_t width = shape[1];
    const bool is_complex = values.shape().is_complex();
    for (std::size_t k = 0; !sparse && k < values.shape().elements(); ++k)
        visit(k % width, is_complex ? magnitude(values, k) : values[k]);
    std::vector<std::complex<double>> sums(sparse ? width : 0);
    for (std::size_t row = 0; sparse && row < shape[0]; ++row) {
        const std::size_t first = sparse->row_start[row], end = sparse->row_start[row + 1];
        for (std::size_t k = first; k < end; ++k)
            sums[sparse->columns[k]] +=
                is_complex ? std::complex(values[2 * k], values[2 * k + 1]) : values[k];
        for (std::size_t k = first; k < end; ++k)
            if (const auto sum = std::exchange(sums[sparse->columns[k]], 0); sum != 0.0)
                visit(sparse->columns[k], is_complex ? std::abs(sum) : sum.real());
    }
}

struct Column {
    double mean = 0;   ///< 0 unless the column is centred.
    double length = 0; ///< With the mean taken away.
};

std::vector<Column> columns_of(const Value& matrix, bool centred) {
    const auto rows = static_cast<double>(shape_of(matrix)[0]);
    std::vector<Column> columns(shape_of(matrix)[1]);
    if (centred)
        for_each_entry(matrix, [&](std::size_t j, double a) { columns[j].mean += a / rows; });
    std::vector<double> squares(columns.size()), unstored(columns.size(), rows);
    for_each_entry(matrix, [&](std::size_t j, double a) {
        squares[j] += (a - columns[j].mean) * (a - columns[j].mean);
        --unstored[j];
    });
    for (std::size_t j = 0; j < columns.size(); ++j) {
        const double level = std::abs(columns[j].mean), flat = level * std::sqrt(rows);
        const double length = std::sqrt(squares[j] + std::max(unstored[j], 0.0) * level * level);
        // Of a constant column, centring leaves only rounding, which must not be magnified.
        columns[j].length = length > 1e-10 * flat ? length : or_one(flat);
    }
    return columns;
}

Value with_column_of_ones(const Value& matrix) {
    const std::size_t rows = shape_of(matrix)[0], width = shape_of(matrix)[1];
    const Shape shape{rows, width + 1};
    const auto sparse = matrix.sparse();
    if (!sparse)
        return tabulate(shape, [&, &dense = *matrix.array()](std::size_t k) {
            return k % (width + 1) == width ? 1 : dense[k - k / (width + 1)];
        });
    SparseMatrix wider{shape, {0}, {}, {}};
    std::vector<double> values;
    for (std::size_t row = 0; row < rows; ++row) {
        for (std::size_t k = sparse->row_start[row]; k < sparse->row_start[row + 1]; ++k) {
            wider.columns.push_back(sparse->columns[k]);
            values.push_back(sparse->values[k]);
        }
        wider.columns.push_back(static_cast<std::uint32_t>(width));
        values.push_back(1);
        wider.row_start.push_back(values.size());
    }
    wider.values = Array(values);
    return wider;
}

/// The rows where `known` is not 0.
Value rows_of(const Value& matrix, const Array& known) {
    const Shape shape = shape_of(matrix);
    const auto sparse = matrix.sparse();
    const Array& all = sparse ? sparse->values : *matrix.array();
    const std::size_t parts = shape.is_complex() ? 2 : 1;
    SparseMatrix some{{}, {0}, {}, {}};
    std::vector<double> values;
    values.reserve(all.size());
    for (std::size_t row = 0; row < shape[0]; ++row) {
        if (known[row] == 0)
            continue;
        const std::size_t first = sparse ? sparse->row_start[row] : row * shape[1],
                          end = sparse ? sparse->row_start[row + 1] : first + shape[1];
        for (std::size_t i = first * parts; i < end * parts; ++i)
            values.push_back(all[i]);
        for (std::size_t k = first; sparse && k < end; ++k)
            some.columns.push_back(sparse->columns[k]);
        some.row_start.push_back(some.columns.size());
    }
    some.shape = Shape({some.row_start.size() - 1, shape[1]}, shape.is_complex());
    if (!sparse)
        return Array(some.shape, std::move(values));
    some.values = Array(Shape({some.columns.size()}, shape.is_complex()), std::move(values));
    return some;
}

/// The square matrix with this diagonal and this last row, which share their last entry.
Spec bordered_diagonal(std::vector<double> diagonal, const std::vector<double>& last_row) {
    const std::size_t n = diagonal.size();
    SparseMatrix matrix{
        {n + 1, n + 1}, std::vector<std::size_t>(n + 1), std::vector<std::uint32_t>(2 * n + 1), {}};
    std::iota(matrix.row_start.begin(), matrix.row_start.end(), 0);
    matrix.row_start.push_back(2 * n + 1);
    for (std::size_t k = 0; k < matrix.columns.size(); ++k)
        matrix.columns[k] = static_cast<std::uint32_t>(k < n ? k : k - n);
    diagonal.insert(diagonal.end(), last_row.begin(), last_row.end());
    matrix.values = Array(diagonal);
    return {"matrix", {{"data", std::move(matrix)}}};
}

/// xⱼ = zⱼ/lengthⱼ and, with an intercept, xₙ = zₙ/√m − Σ meanⱼ·xⱼ.
Substitution standardising(const std::vector<Column>& columns, bool intercept, double root_m) {
    std::vector<double> shrink, stretch, take_means, add_means;
    for (const auto& [mean, length] : columns) {
        shrink.push_back(1 / length);
        stretch.push_back(length);
        take_means.push_back(-mean / length);
        add_means.push_back(mean * root_m);
    }
    if (!intercept)
        return {{"diagonal", {{"data", Array(shrink)}}}, {"diagonal", {{"data", Array(stretch)}}}};
    take_means.push_back(1 / root_m);
    add_means.push_back(root_m);
    return {bordered_diagonal(shrink, take_means), bordered_diagonal(stretch, add_means)};
}

/// The columns of each group.
std::vector<std::vector<std::size_t>> groups_in(const Array& labels, std::size_t n) {
    if (labels.empty())
        return {};
    if (!alike(labels.shape(), {n}) || labels.shape().is_complex())
        throw Error("groups has shape " + labels.shape().text() +
                    ", and must hold a number for each of the " + std::to_string(n) +
                    " columns of A");
    std::map<double, std::vector<std::size_t>> members;
    for (std::size_t j = 0; j < n; ++j)
        members[labels[j]].push_back(j);
    std::vector<std::vector<std::size_t>> groups;
    groups.reserve(members.size());
    for (auto& group : members)
        groups.push_back(std::move(group.second));
    return groups;
}

Array checked_response(const Setup& setup) {
    const Shape shape = shape_of(setup.value("A"));
    if (shape.rank() != 2 || shape.size() == 0)
        throw Error("A has shape " + shape.text() + ", and must have rows and columns");
    const Array b = setup.array("b");
    if (!alike(b.shape(), {shape[0]}))
        throw Error("b has shape " + b.shape().text() + ", and must hold one value for each of " +
                    "the " + std::to_string(shape[0]) + " rows of A");
    const bool complex = shape.is_complex() || b.shape().is_complex();
    if (complex && setup.flag("intercept"))
        throw Error("`intercept` takes real data, and A or b is complex");
    return (complex ? as_complex(b) : b).reshaped(Shape({shape[0]}, complex));
}

} // namespace

std::vector<Parameter> Regression::parameters(const std::vector<Parameter>& own) {
    std::vector all{Parameter::matrix("A", "One row for each sample; dense or sparse."),
                    Parameter::array("b", "One response for each sample.")};
    all.insert(all.end(), own.begin(), own.end());
    all.push_back(Parameter::flag(
        "intercept", "Adds a constant to Ax. It has no penalty, and is the last entry of x."));
    all.push_back(Parameter::flag("standardize",
                                  "Weighs each |xⱼ| by the root mean square of column j, centred "
                                  "if there is an intercept. x stays in the units of A."));
    return all;
}

Regression::Regression(const Setup& setup, const Array& groups)
    : registry_(fitting::lasting(setup)), matrix_(setup.value("A")),
      intercept_(setup.flag("intercept")), standardize_(setup.flag("standardize")),
      b_(checked_response(setup)), groups_(groups_in(groups, shape_of(matrix_)[1])) {
    prepare();
}

void Regression::prepare() {
    std::vector<Column> columns = columns_of(matrix_, intercept_);
    // A group's norm has a prox only if all its entries are scaled alike.
    for (std::size_t k = 0; k < groups_.size() && !standardize_; ++k) {
        double mean_square = 0;
        for (const std::size_t j : groups_[k])
            mean_square += std::pow(columns[j].length, 2) / static_cast<double>(groups_[k].size());
        for (const std::size_t j : groups_[k])
            columns[j].length = std::sqrt(mean_square);
    }
    const std::size_t n = columns.size();
    const auto rows = static_cast<double>(b_.shape()[0]);

    shape_ = Shape({intercept_ ? n + 1 : n}, b_.shape().is_complex());
    substitution_ = standardising(columns, intercept_, std::sqrt(rows));
    model_ = {"matrix", {{"data", intercept_ ? with_column_of_ones(matrix_) : matrix_}}};
    design_ = chain({model_, substitution_.forward});
    weights_ = tabulate({shape_[0]}, [&](std::size_t j) {
        return j == n ? 0 : 1 / (standardize_ ? std::sqrt(rows) : columns[j].length);
    });

    double mean = 0;
    for (std::size_t i = 0; intercept_ && i < b_.size(); ++i)
        mean += b_[i] / rows;
    residual_ = tabulate(b_.shape(), [&](std::size_t i) { return b_[i] - mean; });
    start_ = tabulate(shape_, [&](std::size_t j) { return j == n ? mean * std::sqrt(rows) : 0; });
}

Regression Regression::of(const Array& responses) const {
    const Array known = known_in(responses);
    Regression some = *this;
    some.matrix_ = rows_of(matrix_, known);
    some.b_ = apply(registry_, {"select", {{"data", known}}}, responses);
    some.prepare();
    return some;
}

fitting::Fit Regression::fit(const Pose& pose) const {
    const auto model = [*this, pose](const Array& responses) {
        const Regression some = of(responses);
        return pose(some, static_cast<double>(some.b_.size()) / static_cast<double>(b_.size()));
    };
    return {.readings = b_,
            .predict = as_function(registry_, model_, shape_),
            .model = model,
            .folds = 5};
}

double Regression::critical_lambda(const Array& r, bool nonnegative) const {
    const Array slopes = apply_adjoint(registry_, design_, shape_, r);
    double largest = 0;
    for (const std::vector<std::size_t>& group : groups_) {
        double length = 0;
        for (const std::size_t j : group)
            length = std::hypot(length, magnitude(slopes, j));
        largest = std::max(largest, length / weight_of(group));
    }
    for (std::size_t j = 0; j < weights_.size() && groups_.empty(); ++j)
        if (weights_[j] > 0)
            largest =
                std::max(largest, (nonnegative ? slopes[j] : magnitude(slopes, j)) / weights_[j]);
    return largest;
}

double Regression::weight_of(const std::vector<std::size_t>& group) const {
    return std::sqrt(static_cast<double>(group.size())) * weights_[group.front()];
}

Spec Regression::group_penalty(double lambda) const {
    std::vector<double> labels(shape_[0], static_cast<double>(groups_.size())), factors;
    for (const std::vector<std::size_t>& group : groups_) {
        for (const std::size_t j : group)
            labels[j] = static_cast<double>(factors.size());
        factors.push_back(lambda * weight_of(group));
    }
    if (intercept_)
        factors.push_back(0);
    return {"group-lasso", {{"groups", Array(labels)}, {"factors", Array(factors)}}};
}

Problem Regression::penalised(double lambda, Term term, bool nonnegative) const {
    const Array weights =
        tabulate(weights_.shape(), [&](std::size_t j) { return lambda * weights_[j]; });
    Spec penalty = lambda > 0 ? Spec{"l1", {{"weight", weights}}} : Spec("zero");
    if (!groups_.empty() && lambda > 0)
        penalty = group_penalty(lambda);
    else if (nonnegative &&
             lambda > 0) // With no counts, this is Σ wⱼzⱼ on z ≥ 0, and 0 where wⱼ is.
        penalty = {"kullback-leibler", {{"counts", 0}, {"weight", weights}}};
    else if (nonnegative)
        penalty = {"box", {{"lower", tabulate(shape_, [&](std::size_t j) {
                                return weights_[j] > 0 ? 0
                                                       : -std::numeric_limits<double>::infinity();
                            })}}};
    return {.f = penalty,
            .terms = {std::move(term)},
            .shape = shape_,
            .x0 = start_,
            .substitution = substitution_};
}

} // namespace proxkit::modelling
