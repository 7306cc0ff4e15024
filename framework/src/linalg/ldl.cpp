#include "ldl.hpp"

#include "double_double.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>

template <>
struct Eigen::NumTraits<proxkit::detail::DoubleDouble> : Eigen::NumTraits<double> {
    using Real = proxkit::detail::DoubleDouble;
    using NonInteger = Real;
    using Nested = Real;
    using Literal = Real;
    enum { RequireInitialization = 1 };
};

namespace proxkit::detail {
namespace {

using Pattern = Eigen::SparseMatrix<double>;

template <class Scalar>
class Numeric {
public:
    explicit Numeric(const Pattern& upper) : upper_(upper.cast<Scalar>()), v_(upper.rows()) {
        ldl_.analyzePattern(upper_);
    }

    bool factor(const Pattern& upper) {
        std::copy_n(upper.valuePtr(), upper.nonZeros(), upper_.valuePtr());
        ldl_.factorize(upper_);
        return ldl_.info() == Eigen::Success;
    }

    void solve(std::span<double> v, const int* place) {
        v_.setZero();
        for (std::size_t j = 0; j < v.size(); ++j)
            v_[place[j]] = v[j];
        v_ = ldl_.solve(v_);
        for (std::size_t j = 0; j < v.size(); ++j)
            v[j] = static_cast<double>(v_[place[j]]);
    }

private:
    Eigen::SparseMatrix<Scalar> upper_;
    Eigen::SimplicialLDLT<Eigen::SparseMatrix<Scalar>, Eigen::Upper, Eigen::NaturalOrdering<int>>
        ldl_;
    Eigen::Matrix<Scalar, Eigen::Dynamic, 1> v_;
};

} // namespace

struct SparseLdl::Order {
    Eigen::PermutationMatrix<Eigen::Dynamic> place, unknown; ///< Each other's inverses.
    Pattern unweighted;                                      ///< The upper triangle, in that order.
};

struct SparseLdl::Factors {
    Pattern weighted;
    std::optional<Numeric<double>> narrow;
    std::optional<Numeric<DoubleDouble>> wide;
    bool is_wide = false;
};

SparseLdl::SparseLdl(const SparseMatrix& b) {
    const auto n = static_cast<int>(b.shape[1]), size = n + static_cast<int>(b.shape[0]);
    std::vector<Eigen::Triplet<double>> entries;
    entries.reserve(static_cast<std::size_t>(size) + b.columns.size());
    for (int k = 0; k < size; ++k)
        entries.emplace_back(k, k, 1);
    for_each_entry(b, [&](std::size_t i, std::size_t j, double a) {
        entries.emplace_back(static_cast<int>(j), n + static_cast<int>(i), a);
    });
    Pattern upper(size, size);
    upper.setFromTriplets(entries.begin(), entries.end());

    const auto order = std::make_shared<Order>();
    Eigen::AMDOrdering<int>()(upper.selfadjointView<Eigen::Upper>(), order->unknown);
    order->place = order->unknown.inverse();
    Pattern lower(size, size);
    lower.selfadjointView<Eigen::Lower>() =
        upper.selfadjointView<Eigen::Upper>().twistedBy(order->place);
    order->unweighted = lower.transpose(); // Which also sorts each column.
    order_ = order;
    count_fill();
}

SparseLdl::SparseLdl(const SparseLdl& other)
    : order_(other.order_), fill_(other.fill_), work_(other.work_) {}

SparseLdl::~SparseLdl() = default;

/// Row k of L is filled along the paths of the elimination tree from its entries up to k.
void SparseLdl::count_fill() {
    constexpr double most_fill = 1e8;
    const Pattern& upper = order_->unweighted;
    Eigen::VectorXi parent = Eigen::VectorXi::Constant(upper.cols(), -1), seen = parent;
    Eigen::VectorXd count = Eigen::VectorXd::Zero(upper.cols());
    for (int k = 0; k < upper.cols() && fill_ <= most_fill; ++k) {
        seen[k] = k;
        for (Pattern::InnerIterator entry(upper, k); entry; ++entry)
            for (int i = entry.index(); seen[i] != k; i = parent[i]) {
                parent[i] = parent[i] < 0 ? k : parent[i];
                seen[i] = k;
                work_ += ++count[i];
                ++fill_;
            }
    }
    if (fill_ > most_fill)
        fill_ = work_ = std::numeric_limits<double>::infinity();
}

bool SparseLdl::factor(std::span<const double> w, std::span<const double> s, bool wide) {
    if (!factors_) {
        factors_ = std::make_unique<Factors>();
        factors_->weighted = order_->unweighted;
    }
    Factors& parts = *factors_;
    const auto unknown = [&](Eigen::Index k) {
        return static_cast<std::size_t>(order_->unknown.indices()[k]);
    };
    double* value = parts.weighted.valuePtr();
    for (int k = 0; k < order_->unweighted.cols(); ++k)
        for (Pattern::InnerIterator entry(order_->unweighted, k); entry; ++entry) {
            const std::size_t last = std::max(unknown(k), unknown(entry.index()));
            *value++ = entry.index() != k ? entry.value() * std::sqrt(s[last - w.size()])
                       : last < w.size()  ? w[last]
                                          : -1;
        }
    const auto by = [&](auto& numeric) {
        return (numeric ? *numeric : numeric.emplace(parts.weighted)).factor(parts.weighted);
    };
    parts.is_wide = wide;
    return wide ? by(parts.wide) : by(parts.narrow);
}

void SparseLdl::solve(std::span<double> v) {
    const int* place = order_->place.indices().data();
    if (factors_->is_wide && factors_->wide)
        factors_->wide->solve(v, place);
    else if (factors_->narrow)
        factors_->narrow->solve(v, place);
}

} // namespace proxkit::detail
