#include "support/support.hpp"

#include <proxkit/config.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <random>

namespace proxkit::hadamard_tests {
namespace {

using testing::registry;
using testing::Values;

/// H·x, one stage at a time, on each block of the block-diagonal H.
Values plain_transform(Values x) {
    for (std::size_t first = 0, size = 0; first < x.size(); first += size) {
        size = std::bit_floor(x.size() - first);
        const std::span block(&x[first], size);
        for (std::size_t half = 1; half < size; half *= 2)
            for (std::size_t start = 0; start < size; start += 2 * half)
                for (std::size_t i = start; i < start + half; ++i) {
                    const double a = block[i];
                    const double b = block[i + half];
                    block[i] = (a + b) * std::sqrt(0.5);
                    block[i + half] = (a - b) * std::sqrt(0.5);
                }
    }
    return x;
}

/// A random pattern, image and measurements, with the results that the definition gives.
struct Example {
    explicit Example(std::size_t pixels, std::size_t channels = 1, double ratio = 0.4,
                     bool in_order = false)
        : shape{pixels, channels}, perm(pixels), x(shape.size()), adjoint(x), projected(x) {
        std::mt19937_64 random(pixels);
        std::iota(perm.begin(), perm.end(), 0);
        std::ranges::shuffle(perm, random);
        rows.assign(perm.begin(), perm.begin() + std::lround(std::ceil(ratio * double(pixels))));
        if (in_order)
            std::ranges::sort(rows);
        std::ranges::shuffle(perm, random);
        applied = b = Values(rows.size() * channels);
        std::uniform_real_distribution<float> uniform(-1, 1);
        std::ranges::generate(x, [&] { return uniform(random); });
        std::ranges::generate(b, [&] { return uniform(random); });
        for (std::size_t channel = 0; channel < channels; ++channel)
            work_out(channel);
    }

    [[nodiscard]] Spec spec() const {
        return {"hadamard", {{"rows", Array(rows)}, {"perm", Array(perm)}, {"channels", shape[1]}}};
    }

    Shape shape;
    Values perm, rows, x, b;
    Values applied, adjoint, projected; ///< Bx, Bᵀb and x + Bᵀ(b − Bx).

private:
    void work_out(std::size_t channel) {
        const auto at = [&](auto i) { return static_cast<std::size_t>(i) * shape[1] + channel; };
        Values full(perm.size());
        Values sparse(perm.size());
        for (std::size_t i = 0; i < perm.size(); ++i)
            full[i] = x[at(perm[i])];
        full = plain_transform(full);
        for (std::size_t i = 0; i < rows.size(); ++i) {
            const auto row = static_cast<std::size_t>(rows[i]);
            applied[at(i)] = full[row];
            full[row] = sparse[row] = b[at(i)];
        }
        full = plain_transform(full);
        sparse = plain_transform(sparse);
        for (std::size_t i = 0; i < perm.size(); ++i) {
            projected[at(perm[i])] = full[i];
            adjoint[at(perm[i])] = sparse[i];
        }
    }
};

template <Real T>
bool agree(const std::vector<T>& found, const Values& expected) {
    return std::ranges::equal(found, expected, [](double a, double b) {
        return std::abs(a - b) < 40 * std::numeric_limits<T>::epsilon();
    });
}

template <Real T>
void check_against(const Example& example, const LinearOperator<T>& op) {
    std::vector<T> x(example.x.begin(), example.x.end());
    const std::vector<T> b(example.b.begin(), example.b.end());
    std::vector<T> measured(b.size());
    std::vector<T> image(x.size());

    op.apply(x, measured);
    CHECK(agree(measured, example.applied));
    op.adjoint(b, image);
    CHECK(agree(image, example.adjoint));

    const auto set = op.level_set(Array(example.b).reshaped(op.range()));
    set->project(x, image);
    CHECK(agree(image, example.projected));
    if (set->takes_tiles()) {
        const auto in = Tile<const T>::whole(x);
        std::vector<T> tiled(x.size());
        for (const auto& [first, width] :
             {std::pair<std::size_t, std::size_t>{77, x.size() - 77}, {0, 77}})
            set->absorb(in.part(first, width));
        set->finish();
        set->emit(Tile<T>::whole(tiled));
        CHECK((tiled == image));
    }
    set->project(x, x);
    CHECK((x == image));
}

void check_at_every_level(const Example& example) {
    for (const Registry& level : testing::registries()) {
        INFO(example.shape.text(), " at ", level.isa());
        check_against(example, *level.linear_operator<double>(example.spec(), example.shape));
        if (config::has_f32)
            check_against(example, *level.linear_operator<float>(example.spec(), example.shape));
    }
}

void check_refused(const Arguments& arguments, const Shape& domain, const char* cause) {
    CHECK_THROWS_WITH_AS((void)registry().linear_operator<double>({"hadamard", arguments}, domain),
                         doctest::Contains(cause), Error);
}

TEST_CASE("hadamard's entries are (-1)^popcount(row & column), over the root of the block's size") {
    const auto op = registry().linear_operator<double>("hadamard", Shape{3, 4});
    for (std::size_t column = 0; column < 12; ++column) {
        Values unit(12);
        Values found(12);
        Values expected(12);
        unit[column] = 1;
        op->apply(unit, found);
        const std::size_t first = column < 8 ? 0 : 8;
        const std::size_t size = column < 8 ? 8 : 4;
        for (std::size_t row = 0; row < size; ++row)
            expected[first + row] =
                std::pow(-1, std::popcount(row & (column - first))) / std::sqrt(size);
        CHECK(agree(found, expected));
    }
}

TEST_CASE("hadamard matches the plain transform on small images of any size") {
    for (const std::size_t pixels :
         {1, 2, 3, 7, 16, 63, 64, 129, 200, 960, 1024, 4096, 5000, 32767, 32768})
        check_at_every_level(Example(pixels));
}

TEST_CASE("hadamard matches the plain transform on images of several blocks") {
    for (const std::size_t pixels : {32769, 65536, 131071, 451 * 300, 1 << 18})
        check_at_every_level(Example(pixels));
}

TEST_CASE("hadamard matches the plain transform when the blocks take several passes to join") {
    check_at_every_level(Example((1 << 21) + 77));
}

TEST_CASE("hadamard matches the plain transform on rows in order, from very few to all") {
    for (const std::size_t pixels : {1, 64, 191, 70'001})
        for (const double ratio : {0.001, 0.5, 1.0})
            check_at_every_level(Example(pixels, 1, ratio, /*in_order=*/true));
}

TEST_CASE("every CPU level gives the bits of the baseline's xtensor form, with no perm too") {
    for (const std::size_t pixels : {1, 64, 5000, 70'001, 1 << 18}) {
        Values x(pixels), first, found(pixels);
        testing::Random random(pixels);
        std::ranges::generate(x,
                              [&] { return double(random.below(100)); }); // So no sum is rounded.
        for (const Registry& level : testing::registries()) {
            level.linear_operator<double>("hadamard", Shape{pixels})->apply(x, found);
            first = first.empty() ? found : first;
            CHECK((found == first));
        }
        CHECK(testing::relative_error(first, plain_transform(x)) < 1e-14);
    }
}

TEST_CASE("a ball around the readings moves x only along the measured rows, and no farther than "
          "its edge") {
    for (const std::size_t pixels : {1000, 70'001}) {
        const Example example(pixels);
        Values miss(example.b.size()), found(pixels), image(miss.size());
        std::ranges::transform(example.applied, example.b, miss.begin(), std::minus());
        const double distance = std::sqrt(testing::dot(miss, miss));
        for (const double share : {0.0, 0.25, 1.5}) {
            const Spec ball("l2-ball",
                            {{"radius", share * distance}, {"center", Array(example.b)}});
            testing::registry()
                .function<double>({"precomposed", {{"of", ball}, {"A", example.spec()}}},
                                  Shape{pixels})
                ->prox(1, example.x, found);
            // Ax is then the point of the ball nearest to Bv, and x has moved just as far.
            const double kept = std::min(share, 1.0);
            testing::registry()
                .linear_operator<double>(example.spec(), Shape{pixels})
                ->apply(found, image);
            Values nearest = example.b;
            for (std::size_t i = 0; i < nearest.size(); ++i)
                nearest[i] += kept * miss[i];
            CHECK(testing::relative_error(image, nearest) < 1e-13);
            CHECK(testing::relative_error(found, example.x) *
                      std::sqrt(testing::dot(example.x, example.x)) ==
                  doctest::Approx((1 - kept) * distance).epsilon(1e-12));
        }
    }
}

TEST_CASE("hadamard measures each channel alike") {
    check_at_every_level(Example(35, 3));
    check_at_every_level(Example(40'001, 2));
}

TEST_CASE(
    "so it does with the channels in the vector lanes, whether or not they fill the last line") {
    for (const auto& [pixels, channels] :
         {std::pair<std::size_t, std::size_t>{1, 16}, {35, 9}, {1024, 32}, {4099, 37}})
        check_at_every_level(Example(pixels, channels));
}

TEST_CASE("hadamard transforms the real and imaginary parts of complex data") {
    const Example example(100, 2);
    Spec spec = example.spec();
    spec.arguments.erase("channels");
    const auto op = registry().linear_operator<double>(spec, Shape({10, 10}, true));
    CHECK(op->range() == Shape({example.rows.size()}, true));
    check_against(example, *op);
}

TEST_CASE("hadamard gives the same bits on one, two and five threads") {
    const Example example(451 * 300);
    const Problem problem{.f = {"affine", {{"A", example.spec()}, {"b", Array(example.b)}}},
                          .terms = {{"l1"}},
                          .shape = example.shape};
    const auto after_three_steps = [&](std::size_t threads) {
        const Options options{.scheme = "cp-yyx", .tol = 0, .max_iter = 3, .threads = threads};
        return testing::values_of(solve(registry(), problem, options).x);
    };
    const Values alone = after_three_steps(1);
    CHECK((after_three_steps(2) == alone));
    CHECK((after_three_steps(5) == alone));
}

TEST_CASE("hadamard names the index that it refuses") {
    const Shape square{2, 2};
    check_refused({{"rows", Array(Values{0, 3, 1, 3})}}, square, "rows[3] is 3, and so is rows[1]");
    check_refused({{"rows", Array(Values{0, 4})}}, square, "rows[1] is 4, which is out of range");
    check_refused({{"rows", Array(Values{-1})}}, square, "rows[0] is -1, which is out of range");
    check_refused({{"rows", Array(Values{0, 1.5})}}, square, "rows[1] is 1.5");
    check_refused({{"perm", Array(Values{0, 1, 2, 1})}}, square, "no permutation of 4 pixels");
    check_refused({{"perm", Array(Values{0, 1, 2})}}, square, "it has 3 entries");
    check_refused({{"perm", Array(Values{0, 1, 2, 4})}}, square, "perm[3] is 4, which is out of");
    check_refused({{"perm", Array(std::vector{0.F, 1.F, 2.5F, 3.F})}}, square, "perm[2] is 2.5");
    Values repeating(100'000);
    std::iota(repeating.begin(), repeating.end(), 0);
    repeating[7] = 99'999;
    check_refused({{"perm", Array(repeating)}}, {100'000}, "is 99999, and so is perm[7]");
}

TEST_CASE("hadamard refuses a domain that does not fit") {
    check_refused({{"channels", 3}}, {4, 4}, "channels is 3, but the domain is 4x4");
    check_refused({}, {65536, 65536}, "4294967296 pixels");
}

TEST_CASE("hadamard does not take a NaN measurement for a missing one") {
    const auto op = registry().linear_operator<double>("hadamard", Shape{2});
    CHECK_THROWS_AS((void)op->level_set(Array(Values{1, std::nan("")})), Error);
}

} // namespace
} // namespace proxkit::hadamard_tests
