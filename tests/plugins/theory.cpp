#include "saddle.hpp"

namespace proxkit::testing {
namespace {

/// The two orders that are proximal point methods, with the sign of A in their G.
struct Order {
    const char *plain, *inertial;
    double sign;
};
constexpr std::array<Order, 2> orders{{{"cp-yyx", "icp-yyx", 1}, {"cp-xxy", "icp-xxy", -1}}};

/// The least θ(w) − θ(w⁺) + ⟨w − w⁺, F(w⁺) + G(w⁺ − wᵏ)⟩ over steps and over w, both near w⁺ and
/// far.
double least_slack(Saddle& saddle, const char* scheme, double sign) {
    const std::vector<Point> w = saddle.sequence(scheme, saddle.start, 30);
    double least = 0;
    for (std::size_t k = 0; k + 1 < w.size(); ++k)
        for (std::size_t trial = 0; trial < 20; ++trial) {
            const Point far = saddle.random_point();
            Point other = trial % 3 == 0 ? far : w[k + 1];
            if (trial % 3 == 1)
                other.x[trial % other.x.size()] += 1e-3 * far.x[0];
            else
                other.y[trial % other.y.size()] = far.y[0];
            const Point d = other - w[k + 1];
            least = std::min(least, saddle.theta(other) - saddle.theta(w[k + 1]) +
                                        saddle.along_f(d, w[k + 1]) +
                                        saddle.g_product(d, w[k + 1] - w[k], sign));
        }
    return least;
}

TEST_CASE("each step solves the proximal point lemma's inequality, with its own G alone") {
    for (const Order& order : orders)
        for (std::uint64_t seed = 0; seed < 3; ++seed) {
            Saddle saddle(seed);
            CHECK(least_slack(saddle, order.plain, order.sign) > -1e-10);
            CHECK(least_slack(saddle, order.plain, -order.sign) < -1e-6);
        }
}

TEST_CASE("the mean of the iterates keeps the ergodic bound") {
    for (const Order& order : orders) {
        Saddle saddle(4);
        const std::vector<Point> w = saddle.sequence(order.plain, saddle.start);
        Point mean = w[1];
        for (std::size_t count = 2; count < w.size(); ++count) {
            const auto n = static_cast<double>(count);
            for (Values Point::*part : {&Point::x, &Point::y})
                for (std::size_t i = 0; i < (mean.*part).size(); ++i)
                    (mean.*part)[i] += ((w[count].*part)[i] - (mean.*part)[i]) / n;
            for (const Point& other : {saddle.solution, w.back(), saddle.random_point()})
                CHECK(saddle.theta(other) - saddle.theta(mean) +
                          saddle.along_f(other - mean, other) >=
                      -saddle.g_squared(other - w[0], order.sign) / (2 * n));
        }
    }
}

TEST_CASE("CP's steps shrink as 1/k in the G-norm, and never lead away from a solution") {
    for (const Order& order : orders)
        for (std::uint64_t seed = 0; seed < 3; ++seed) {
            const Saddle saddle(seed);
            const std::vector<Point> w = saddle.sequence(order.plain, saddle.start);
            const auto distance = [&](std::size_t k) {
                return saddle.g_squared(w[k] - saddle.solution, order.sign);
            };
            for (std::size_t k = 1; k < w.size(); ++k) {
                const double stride = saddle.g_squared(w[k] - w[k - 1], order.sign);
                CHECK(stride <= distance(0) / static_cast<double>(k));
                CHECK(distance(k) + stride <= distance(k - 1) + 1e-12 * distance(0));
            }
        }
}

TEST_CASE("iCP's least step keeps its 1/k bound in the G-norm") {
    for (const Order& order : orders)
        for (const double alpha : {0.05, 0.28}) {
            const Saddle saddle(5);
            Solver solver = saddle.solver({order.inertial, {{"alpha", alpha}}}, saddle.start);
            const double bound = (1 + 2 / (1 - 3 * alpha)) *
                                 saddle.g_squared(saddle.start - saddle.solution, order.sign);
            double least = bound;
            for (int k = 1; k <= 400; ++k) {
                solver.step();
                const Point stride = Point{values_of(solver.x()), values_of(solver.y())} -
                                     Point{values_of(solver.x_hat()), values_of(solver.y_hat())};
                least = std::min(least, saddle.g_squared(stride, order.sign));
                CHECK(least <= bound / k);
            }
        }
}

TEST_CASE("a saddle point is a fixed point of all twelve schemes") {
    const Saddle saddle(6);
    for (const char* scheme : paper_schemes) {
        const Point end = saddle.sequence(scheme, saddle.solution, 5).back();
        CHECK(relative_error(end.x, saddle.solution.x) < 1e-13);
        CHECK(relative_error(end.y, saddle.solution.y) < 1e-13);
    }
}

} // namespace
} // namespace proxkit::testing
