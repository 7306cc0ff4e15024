#include "scenes.hpp"
#include "support/planted.hpp"

#include <proxkit/plugin.hpp>

#include <atomic>
#include <future>

namespace proxkit::testing {
namespace {

std::atomic<int> times_made = 0; // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

/// gain·I, which counts how often it is set up.
template <Real T>
class Counted final : public LinearOperator<T> {
public:
    static Declaration declaration() { return {"counted", "", {Parameter::number("gain", "")}}; }

    explicit Counted(const Setup& setup)
        : LinearOperator<T>(setup.shape(), setup.shape()),
          gain_(static_cast<T>(setup.number("gain"))) {
        ++times_made;
    }

private:
    void do_apply(std::span<const T> x, std::span<T> out) const override {
        std::ranges::transform(x, out.begin(), [this](T value) { return gain_ * value; });
    }
    void do_adjoint(std::span<const T> y, std::span<T> out) const override { do_apply(y, out); }

    T gain_;
};

/// min ‖x‖₁ + ½‖gain·x − (b, b, b)‖², whose entries are (gain·b − 1) / gain².
Problem shrinking(double gain, double b) {
    static const auto plugin = std::make_shared<const Plugin>(detail::plugin_of<Counted>());
    Spec map{"counted", {{"gain", gain}}};
    map.plugin = plugin;
    return {"l1", {{{"squared-l2", {{"center", b}}}, map}}, Shape{3}};
}

Problem denoising(double weight, std::size_t side = 64) {
    Random random(5);
    Values image;
    for (std::size_t i = 0; i < side * side; ++i) {
        const std::size_t patch = i % side / 13 + i / side / 22;
        image.push_back(static_cast<double>(patch % 3) / 2 + 0.1 * random.normal());
    }
    return registry().problem(
        {"tv-denoise", {{"image", Array({side, side}, image)}, {"lambda", weight}}});
}

TEST_CASE("a prepared model gives the bits of a plain solve, every time and in both precisions") {
    for (const Problem& problem : {stepped_scene(1), stepped_scene(3), planted_lasso().problem}) {
        const PreparedModel model(registry(), problem);
        for (const Precision precision : {Precision::f64, Precision::f32, Precision::f64})
            check_same_bits(solve(model, {.precision = precision}),
                            solve(registry(), problem, {.precision = precision}));
    }
}

TEST_CASE("several threads solve one model at once") {
    const PreparedModel model(registry(), stepped_scene(1));
    const Result alone = solve(model);
    std::vector<std::future<Result>> runs(4);
    for (auto& run : runs)
        run = std::async(std::launch::async, [&] { return solve(model, {.threads = 1}); });
    for (auto& run : runs)
        check_same_bits(run.get(), alone);
}

TEST_CASE("other data set up no operator again, and another operator is not mistaken for it") {
    const PreparedModel model(registry(), shrinking(2, 5));
    const auto entry = [](const PreparedModel& bound) { return solve(bound, {.tol = 1e-12}).x[0]; };
    const int prepared = times_made;
    CHECK(entry(model) == doctest::Approx(9.0 / 4));
    CHECK(entry(model.bind(shrinking(2, 7))) == doctest::Approx(13.0 / 4));
    CHECK(times_made == prepared);
    CHECK(entry(model.bind(shrinking(3, 7))) == doctest::Approx(20.0 / 9));
    CHECK(times_made > prepared);
    CHECK(entry(model) == doctest::Approx(9.0 / 4));
}

TEST_CASE("the solution for a weight 10% away saves iterations, a third on average") {
    const PreparedModel model(registry(), denoising(0.1));
    const Result first = solve(model);
    std::size_t all_cold = 0, all_warm = 0;
    for (const double weight : {0.09, 0.11}) {
        const Result cold = solve(registry(), denoising(weight));
        for (const Options& start :
             {Options{.x0 = first.x, .y0 = first.y}, Options{.warm_start = first.warm_start}}) {
            const Result warm = solve(model.bind(denoising(weight)), start);
            CHECK(warm.evidence == Evidence::proved);
            CHECK(warm.objective == doctest::Approx(cold.objective).epsilon(1e-4));
            CHECK(warm.iterations < cold.iterations);
            all_cold += cold.iterations;
            all_warm += warm.iterations;
        }
    }
    CHECK(3 * all_warm <= 2 * all_cold);
}

/// A disc on a ramp, from every third row of H. Its centre is `shift` pixels right of the middle.
Problem moving_disc(double shift) {
    constexpr std::size_t side = 64;
    Values image, rows, perm;
    for (std::size_t i = 0; i < side * side; ++i) {
        const std::size_t line = i / side;
        const auto down = static_cast<double>(line), across = static_cast<double>(i % side);
        image.push_back(down / 200 +
                        0.6 * std::clamp(9 - std::hypot(down - 32, across - 32 - shift), 0.0, 1.0));
        perm.push_back(static_cast<double>((i * (i + 1) / 2 * 1237) % (side * side)));
        if (i % 3 == 0)
            rows.push_back(static_cast<double>(i));
    }
    const Shape shape{side, side};
    Arguments given{{"rows", Array(rows)}, {"perm", Array(perm)}};
    Values b(rows.size());
    registry().linear_operator<double>({"hadamard", given}, shape)->apply(image, b);
    given.insert({{"b", Array(b)}, {"shape", shape}});
    return registry().problem({"tv-cs", given});
}

TEST_CASE("a stream stays within its tolerance when it slows down, jumps and stands still") {
    const PreparedModel model(registry(), moving_disc(0));
    Result last = solve(model);
    for (const double shift : {0.5, 1.0, 1.5, 1.51, 14.0, 14.5, 14.5}) {
        INFO(shift);
        const PreparedModel frame = model.bind(moving_disc(shift));
        const Result watched = solve(frame, {.history = true, .warm_start = last.warm_start});
        last = solve(frame, {.warm_start = last.warm_start});
        check_same_bits(watched, last);
        const Result proof = solve(frame, {.tol = 1e-5, .certify = true});
        REQUIRE(last.status == Status::converged);
        CHECK(last.objective <= (1 + 1e-4) * proof.certificate.value().lower_bound.value());
    }
}

TEST_CASE("each channel has a warm start of its own") {
    const PreparedModel model(registry(), stepped_scene(3));
    const Result first = solve(model), again = solve(model, {.warm_start = first.warm_start});
    CHECK(again.status == Status::converged);
    CHECK(again.objective == doctest::Approx(first.objective).epsilon(1e-4));
    CHECK(again.iterations < first.iterations);
}

TEST_CASE("a warm start of another shape, or beside x0, is refused") {
    const PreparedModel model(registry(), denoising(0.1, 16));
    const Result first = solve(model);
    check_mentions(
        error_of([&] { solve(model.bind(denoising(0.1, 12)), {.warm_start = first.warm_start}); }),
        "16x16");
    check_mentions(error_of([&] { solve(model, {.x0 = first.x, .warm_start = first.warm_start}); }),
                   "warm_start");
}

} // namespace
} // namespace proxkit::testing
