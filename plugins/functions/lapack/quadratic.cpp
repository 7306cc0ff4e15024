#include "support/kernels/loops.hpp"
#include "support/lapack/lapack.hpp"

namespace proxkit {
namespace {

/// P = V·diag(s)·Vᵀ, for a symmetric P with no negative eigenvalue.
class Eigenbasis {
public:
    Eigenbasis(const Array& p, std::size_t n) : n_(n) {
        if (p.shape().is_complex() || p.size() != n * n || (n > 1 && p.shape() != Shape{n, n}))
            throw Error("P has shape " + p.shape().text() +
                        ", and must be real, with a row and a "
                        "column for each of the " +
                        std::to_string(n) + " entries of its argument");
        // P may come from a text, or from sums in single precision.
        constexpr double slack = 1e-6;
        const Array wide = p.as<double>();
        lapack::Svd<double> svd(Shape{n, n});
        svd.decompose(wide.values<double>(), true);
        s = std::move(svd.s);
        rows_ = std::move(svd.vh);
        double trace = 0;
        for (std::size_t i = 0; i < n; ++i) {
            trace += p[i * n + i];
            for (std::size_t j = 0; j < i; ++j)
                if (std::abs(p[i * n + j] - p[j * n + i]) > slack * s[0])
                    throw Error(
                        "P differs between (" + std::to_string(i) + ", " + std::to_string(j) +
                        ") and its mirror image, and must be symmetric; give both triangles");
        }
        // Each negative eigenvalue counts twice in this difference.
        if (std::accumulate(s.begin(), s.end(), -trace) > slack * trace)
            throw Error(
                "P has a negative eigenvalue, and must have none, or the problem is not convex");
        for (double& value : s)
            if (value <= static_cast<double>(n) * std::numeric_limits<double>::epsilon() * s[0])
                value = 0;
    }

    /// V·diag(rule(s))·Vᵀv
    template <class Rule>
    [[nodiscard]] std::vector<double> apply(const Rule& rule, std::vector<double> v) const {
        const lapack::Factor<double> vt{rows_.data(), n_, n_, n_, false};
        std::vector<double> along(n_);
        lapack::multiply(vt, false, v.data(), 1, along.data());
        for (std::size_t k = 0; k < n_; ++k)
            along[k] *= rule(s[k]);
        lapack::multiply(vt, true, along.data(), 1, v.data());
        return v;
    }

    std::vector<double> s; ///< Largest first.

private:
    std::size_t n_;
    std::vector<double> rows_;
};

/// prox_{t·h}(v) = (I + tP)⁻¹(v − tq). If P is definite, h*(y) = ½(y − q)ᵀP⁻¹(y − q).
template <Real T>
class Quadratic final : public ProxFunction<T> {
public:
    static Declaration declaration() {
        return {.name = "quadratic",
                .summary = "½uᵀPu + qᵀu",
                .parameters = {Parameter::matrix("P", "Symmetric, with no negative eigenvalue."),
                               Parameter::array("q", "The linear term.").by_default(0)},
                .details = "P is made dense and is diagonalised once, which suits up to a few "
                           "thousand unknowns.",
                .example = "quadratic(P=[[2, 1], [1, 2]], q=[1, -1])"};
    }

    explicit Quadratic(const Setup& setup) : Quadratic(setup, basis_of(setup)) {}

private:
    Quadratic(const Setup& setup, const std::shared_ptr<const Eigenbasis>& basis)
        : ProxFunction<T>(setup.shape(),
                          {.strong_convexity = basis->s.back(),
                           .conjugate_strong_convexity = basis->s[0] > 0 ? 1 / basis->s[0] : 0,
                           .has_conjugate_value = basis->s.back() > 0,
                           .lipschitz = basis->s[0]}),
          basis_(basis), q_(setup.point<double>("q")) {}

    static std::shared_ptr<const Eigenbasis> basis_of(const Setup& setup) {
        if (setup.shape().is_complex() || setup.shape().size() == 0)
            throw Error("its argument has shape " + setup.shape().text() + ", and must be real");
        return setup.table<Eigenbasis>("P", setup.array("P"), setup.shape().size());
    }

    /// v + a·q
    std::vector<double> shifted(Tile<const T> v, double a) const {
        std::vector<double> sum(v.plane().begin(), v.plane().end());
        for (std::size_t i = 0; i < sum.size(); ++i)
            sum[i] += a * q_[i];
        return sum;
    }

    /// r + a·q
    void put(const std::vector<double>& r, double a, Tile<T> out) const {
        for (std::size_t i = 0; i < r.size(); ++i)
            out.plane()[i] = T(r[i] + a * q_[i]);
    }

    std::vector<double> times_p(Tile<const T> u) const {
        return basis_->apply([](double s) { return s; }, shifted(u, 0));
    }

    double do_value(Tile<const T> u) const override {
        const std::vector<double> pu = times_p(u);
        double sum = 0;
        for (std::size_t i = 0; i < pu.size(); ++i)
            sum += (pu[i] / 2 + q_[i]) * u.plane()[i];
        return sum;
    }

    double do_conjugate_value(Tile<const T> y) const override {
        const std::vector<double> r = shifted(y, -1),
                                  z = basis_->apply([](double s) { return 1 / s; }, r);
        return std::inner_product(r.begin(), r.end(), z.begin(), 0.0) / 2;
    }

    void do_gradient(Tile<const T> u, Tile<T> out) const override { put(times_p(u), 1, out); }

    void do_prox(double t, Tile<const T> v, Tile<T> out) const override {
        put(basis_->apply([t](double s) { return 1 / (1 + t * s); }, shifted(v, -t)), 0, out);
    }

    void do_prox_conjugate(double t, Tile<const T> v, Tile<T> out) const override {
        put(basis_->apply([t](double s) { return s / (s + t); }, shifted(v, -1)), 1, out);
    }

    std::shared_ptr<const Eigenbasis> basis_;
    Field<double> q_;
};

PROXKIT_PLUGIN(Quadratic);

} // namespace
} // namespace proxkit
