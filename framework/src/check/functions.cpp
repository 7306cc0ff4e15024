#include "suites.hpp"
#include "vectors.hpp"

namespace proxkit::detail::checks {
namespace {

template <Real T>
class FunctionChecks {
public:
    FunctionChecks(const ProxFunction<T>& h, Random& random)
        : h_(h), n_(h.shape().size()), random_(random) {}

    void run(Report& report) {
        const auto on_probes = [&](const char* name, void (FunctionChecks::*check)(const Probe&)) {
            report.run(name, [&] {
                for (const Probe& probe : probes_)
                    (this->*check)(probe);
            });
        };
        const FunctionTraits& traits = h_.traits();
        if (traits.lipschitz)
            report.run("gradient", [&] { gradient(*traits.lipschitz); });
        if (traits.lacks_prox)
            return;
        report.run("finite", [&] { make_probes(); });
        if (probes_.empty())
            return;
        on_probes("domain", &FunctionChecks::domain);
        on_probes("optimality", &FunctionChecks::optimality);
        on_probes("firm-nonexpansiveness", &FunctionChecks::nonexpansiveness);
        on_probes("moreau", &FunctionChecks::moreau);
        on_probes("in-place", &FunctionChecks::in_place);
        if (traits.indicator)
            on_probes("projection", &FunctionChecks::projection);
        if (traits.strong_convexity > 0 || traits.conjugate_strong_convexity > 0)
            on_probes("strong-convexity", &FunctionChecks::strong_convexity);
        if (traits.has_conjugate_value)
            on_probes("conjugate-value", &FunctionChecks::conjugate_value);
        if (traits.has_weights)
            on_probes("weights", &FunctionChecks::weights);
        if (traits.separable)
            on_probes("tiles", &FunctionChecks::tiles);
        if (h_.as_ball() || h_.dual_radius())
            on_probes("balls", &FunctionChecks::balls);
    }

private:
    /// p = prox_{t·h}(v) and y = prox_{h*/t}(v/t), and the same from a second point w.
    struct Probe {
        double t;
        Reals<T> v, p, y, w, q, z;
        double size; ///< What rounding errors are measured against.
    };

    Reals<T> prox(double step, const Reals<T>& v) const {
        Reals<T> out = unwritten<T>(n_);
        h_.prox(step, v, out);
        demand(all_finite(out), "the prox at step {:g} of {} holds NaN, ∞ or unwritten entries",
               step, length(v) == 0 ? "0" : "a random point");
        return out;
    }

    Reals<T> dual_prox(double t, const Reals<T>& v) const {
        Reals<T> out = unwritten<T>(n_);
        h_.prox_conjugate(1 / t, mix(1 / t, v, 0, v), out);
        demand(all_finite(out), "the conjugate's prox of {} holds NaN, ∞ or unwritten entries",
               length(v) == 0 ? "0" : "a random point");
        return out;
    }

    /// Small points lie inside most sets, and large ones outside.
    void make_probes() {
        const bool brief = is_large(h_.shape());
        std::vector<Probe> made;
        for (const double scale : brief ? std::vector{1.0} : std::vector{1.0, 0.01, 20.0, 0.0})
            for (const double t : brief ? std::vector{0.7} : std::vector{0.1, 1.0, 7.0}) {
                const Reals<T> v = noise<T>(n_, random_, scale);
                const Reals<T> w = mix(1, v, 0.5, noise<T>(n_, random_, scale > 0 ? scale : 1));
                const Reals<T> p = prox(t, v), q = prox(t, w);
                demand(!std::isnan(h_.value(v)), "its value is NaN at {}",
                       scale == 0 ? "0" : "a random point");
                made.push_back({t, v, p, dual_prox(t, v), w, q, dual_prox(t, w),
                                length(w) + length(p) + std::sqrt(static_cast<double>(n_))});
            }
        probes_ = std::move(made);
    }

    /// 0 ≤ h(w) − h(v) − ⟨∇h(v), w − v⟩ ≤ L/2·‖w − v‖², at any distance.
    void gradient(double lipschitz) {
        for (const double scale : {1.0, 0.01, 20.0})
            for (const double way : {1.0, -1.0, 0.03, -0.03}) {
                const Reals<T> v = noise<T>(n_, random_, scale);
                Reals<T> slope = unwritten<T>(n_), in_place = v;
                h_.gradient(v, slope);
                h_.gradient(in_place, in_place);
                demand(all_finite(slope), "its gradient holds NaN, ∞ or unwritten entries");
                demand(distance(slope, in_place) <= tolerance<T> * length(slope),
                       "its gradients in place and out of place differ");
                const Reals<T> aim =
                    mix(1, noise<T>(n_, random_, scale), 1 / (1 + lipschitz), slope);
                const Reals<T> w = mix(1, v, way, aim), step = mix(1, w, -1, v);
                const double rise = h_.value(w) - h_.value(v) - inner(slope, step);
                const double room = tolerance<T> * (std::abs(h_.value(v)) + std::abs(h_.value(w)) +
                                                    length(slope) * length(step));
                demand(rise >= -room, "it falls {:.3g} below its tangent; is the gradient right?",
                       -rise);
                demand(rise <= lipschitz / 2 * inner(step, step) + room,
                       "it rises {:.3g} above its tangent, more than a Lipschitz constant of {:g} "
                       "allows; is that right, and the gradient?",
                       rise, lipschitz);
            }
    }

    void require_near(const Reals<T>& a, const Reals<T>& b, const Probe& at, const char* what) {
        demand(distance(a, b) <= tolerance<T> * at.size, "at step {:g}, {} differ by {:.3g}", at.t,
               what, distance(a, b));
    }

    void require_near(double a, double b, const Probe& at, const char* what) {
        const double room = tolerance<T> * (std::abs(a) + at.size);
        demand(a == b || (std::isfinite(a) && std::abs(a - b) <= room), "{} are {:.9g} and {:.9g}",
               what, a, b);
    }

    void domain(const Probe& at) {
        demand(std::isfinite(h_.value(at.p)), "at step {:g}, its value at its own prox is {}", at.t,
               h_.value(at.p));
    }

    /// (v − p)/t is a subgradient at p: h(u) ≥ h(p) + ⟨v − p, u − p⟩/t for every u.
    void optimality(const Probe& at) {
        const double at_p = h_.value(at.p);
        if (!std::isfinite(at_p))
            return; // That is the domain check's to report.
        const Reals<T> pull = mix(1, at.v, -1, at.p);
        const auto try_point = [&](const Reals<T>& u) {
            const double at_u = h_.value(u);
            const double bound = at_p + inner(pull, mix(1, u, -1, at.p)) / at.t;
            const double room = tolerance<T> * (std::abs(at_p) + at.size * at.size / at.t);
            demand(at_u >= bound - room,
                   "at step {:g}, the prox does not minimise h(u) + ‖u − v‖²/(2·step): its "
                   "optimality condition needs h ≥ {:.9g} at a point where h is {:.9g}",
                   at.t, bound, at_u);
        };
        const bool brief = is_large(h_.shape());
        for (const Reals<T>& target :
             {at.v, mix(2, at.p, -1, at.v), at.q, prox(at.t / 2, at.v), prox(2 * at.t, at.v)})
            for (const double share : brief ? std::vector{0.1} : std::vector{1.0, 0.1, 0.003})
                try_point(mix(1 - share, at.p, share, target));
        for (int round = 0; round < (brief ? 0 : 16); ++round) {
            Reals<T> u = at.p;
            T& entry = u[random_.below(n_)];
            entry += (T(0.01) + std::abs(entry) / 20) * (round % 2 == 0 ? 1 : -1);
            try_point(u);
        }
    }

    /// ⟨p − q, v − w⟩ ≥ (1 + step·μ)·‖p − q‖², for the prox of a function with modulus μ.
    bool contracts(const Reals<T>& p, const Reals<T>& q, double step_mu, const Probe& at) {
        const Reals<T> moved = mix(1, p, -1, q), apart = mix(1, at.v, -1, at.w);
        return (1 + step_mu) * inner(moved, moved) <=
               inner(moved, apart) + tolerance<T> * at.size * length(apart);
    }

    void nonexpansiveness(const Probe& at) {
        demand(contracts(at.p, at.q, 0, at),
               "at step {:g}, two points v, w with proxes p, q have ‖p − q‖² > ⟨p − q, v − w⟩; is "
               "the function convex?",
               at.t);
    }

    void strong_convexity(const Probe& at) {
        const double mu = h_.traits().strong_convexity, nu = h_.traits().conjugate_strong_convexity;
        demand(contracts(at.p, at.q, at.t * mu, at),
               "its strong convexity is less than the declared {:g}", mu);
        demand(contracts(mix(at.t, at.y, 0, at.y), mix(at.t, at.z, 0, at.z), nu / at.t, at),
               "its conjugate's strong convexity is less than the declared {:g}", nu);
    }

    void moreau(const Probe& at) {
        require_near(mix(1, at.p, at.t, at.y), at.v, at,
                     "v and prox_{t·h}(v) + t·prox_{h*/t}(v/t)");
    }

    void in_place(const Probe& at) {
        Reals<T> p = at.v, y = mix(1 / at.t, at.v, 0, at.v);
        h_.prox(at.t, p, p);
        h_.prox_conjugate(1 / at.t, y, y);
        require_near(p, at.p, at, "the prox in place and out of place");
        require_near(mix(at.t, y, 0, y), mix(at.t, at.y, 0, y), at,
                     "the conjugate's prox in place and out of place");
    }

    /// A set is convex, so the midpoint of two projections is in it.
    void projection(const Probe& at) {
        const Reals<T> inside = mix(0.5, at.p, 0.5, at.q);
        demand(h_.value(at.p) == 0, "it is an indicator, and its value at its projection is {}",
               h_.value(at.p));
        require_near(prox(at.t, at.p), at.p, at, "a projection and its projection");
        require_near(prox(at.t, inside), inside, at, "a point in the set and its projection");
        if (h_.value(at.v) == 0)
            require_near(at.p, at.v, at, "a point that the indicator accepts and its projection");
    }

    /// y is a subgradient at p, so h(p) + h*(y) = ⟨p, y⟩. Rounding may push y out of the domain of
    /// h*, where it is ∞, but not at every probe.
    void conjugate_value(const Probe& at) {
        const double primal = h_.value(at.p), dual = h_.conjugate_value(at.y);
        const double gap = primal + dual - inner(at.p, at.y);
        finite_conjugates_ += std::isfinite(dual) ? 1 : 0;
        demand(gap == std::numeric_limits<double>::infinity() ||
                   std::abs(gap) <= tolerance<T> * (std::abs(primal) + at.size * at.size / at.t),
               "at step {:g}, h(p) + h*(y) − ⟨p, y⟩ is {:.3g} for a subgradient y at p", at.t, gap);
        demand(&at != &probes_.back() || finite_conjugates_ > 0 || probes_.size() == 1,
               "the conjugate's value is ∞ at every output of the conjugate's prox");
    }

    void weights(const Probe& at) {
        const auto whole = [&](auto& values) {
            const std::span array(values);
            return Tile<typename decltype(array)::element_type>::whole(
                array, h_.traits().separable ? h_.traits().planes : 1);
        };
        const Reals<T> twos(n_, 2);
        Reals<T> p = unwritten<T>(n_);
        h_.weighted_prox(at.t / 2, whole(twos), whole(at.v), whole(p));
        require_near(p, at.p, at, "the prox, and that with half the step and weights of 2");
        require_near(2 * h_.value(at.p), h_.weighted_value(whole(twos), whole(at.p)), at,
                     "twice the value, and the value with weights of 2,");
    }

    void balls(const Probe& at) {
        if (const std::optional<EuclideanBall> ball = h_.as_ball()) {
            Reals<T> center(n_);
            for (std::size_t i = 0; i < ball->center.size() && i < n_; ++i)
                center[i] = static_cast<T>(ball->center[i]);
            Reals<T> off = mix(1, at.v, -1, center);
            project_groups(off, n_, n_, ball->radius);
            require_near(at.p, mix(1, center, 1, off), at,
                         "its prox and the projection onto its ball");
        }
        if (const std::optional<double> radius = h_.dual_radius()) {
            Reals<T> near = at.v;
            project_groups(near, n_ / h_.traits().planes, h_.traits().granule, at.t * *radius);
            require_near(mix(at.t, at.y, 0, at.y), near, at,
                         "its conjugate's prox and the projection within its dual radius");
        }
    }

    void tiles(const Probe& at) {
        const FunctionTraits& traits = h_.traits();
        tiles_of(traits.planes, at);
        if (traits.planes == 1 && n_ % (2 * traits.granule) == 0)
            tiles_of(2, at);
    }

    void tiles_of(std::size_t planes, const Probe& at) {
        const Reals<T> scaled = mix(1 / at.t, at.v, 0, at.v);
        Reals<T> p = unwritten<T>(n_), y = p;
        double value = 0, conjugate = 0;
        over_random_runs(
            n_ / planes, h_.traits().granule, random_, [&](std::size_t first, std::size_t width) {
                const auto cut = [&](const Reals<T>& values) {
                    return LooseTile<T>(Tile<const T>::whole(values, planes).part(first, width));
                };
                const LooseTile<T> primal = cut(p), dual = cut(y);
                h_.prox(at.t, cut(at.v).tile(), primal.tile());
                h_.prox_conjugate(1 / at.t, cut(scaled).tile(), dual.tile());
                primal.copy_into(p);
                dual.copy_into(y);
                value += h_.value(cut(at.p).tile());
                if (h_.traits().has_conjugate_value)
                    conjugate += h_.conjugate_value(cut(at.y).tile());
            });
        require_near(p, at.p, at, "the prox by tiles and as a whole");
        require_near(mix(at.t, y, 0, y), mix(at.t, at.y, 0, y), at,
                     "the conjugate's prox by tiles and as a whole");
        require_near(value, h_.value(at.p), at, "the values by tiles and as a whole");
        if (h_.traits().has_conjugate_value)
            require_near(conjugate, h_.conjugate_value(at.y), at,
                         "the conjugate's values by tiles and as a whole");
    }

    const ProxFunction<T>& h_;
    std::size_t n_;
    Random& random_;
    std::vector<Probe> probes_;
    int finite_conjugates_ = 0;
};

} // namespace

template <Real T>
void check_function(const ProxFunction<T>& h, Random& random, Report& report) {
    FunctionChecks<T>(h, random).run(report);
}

template void check_function(const ProxFunction<float>&, Random&, Report&);
template void check_function(const ProxFunction<double>&, Random&, Report&);

} // namespace proxkit::detail::checks
