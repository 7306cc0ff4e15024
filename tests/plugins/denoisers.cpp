#include "support/support.hpp"

#include <proxkit/plugin.hpp>

#include <cmath>

namespace proxkit::testing {
namespace {

struct RandomLayer {
    std::size_t outputs, inputs;
    Values kernels, biases;
};

/// Channels × rows × columns.
struct Planes {
    std::size_t channels, height, width;
    Values values = Values(channels * height * width);

    double& at(std::size_t c, std::size_t row, std::size_t column) {
        return values[(c * height + row) * width + column];
    }
};

/// The direct sum, as docs/priors.md has it.
Planes through(const RandomLayer& layer, Planes in, bool is_first) {
    Planes out{layer.outputs, in.height, in.width};
    for (std::size_t i = 0; i < out.values.size(); ++i) {
        const std::size_t o = i / (in.height * in.width), row = i / in.width % in.height,
                          column = i % in.width;
        out.values[i] = layer.biases[o];
        for (std::size_t k = 0; k < 9 * layer.inputs; ++k) {
            const std::size_t r = row + k / 3 % 3, c = column + k % 3;
            const bool is_inside = r >= 1 && r <= in.height && c >= 1 && c <= in.width;
            const double value = in.at(k / 9, std::clamp<std::size_t>(r, 1, in.height) - 1,
                                       std::clamp<std::size_t>(c, 1, in.width) - 1);
            const double seen = is_first ? value : is_inside ? std::max(value, 0.0) : 0;
            out.values[i] += layer.kernels[o * 9 * layer.inputs + k] * seen;
        }
    }
    return out;
}

Values denoised_directly(const Array& image, double noise, const std::vector<RandomLayer>& layers,
                         std::size_t fold) {
    const std::size_t height = image.shape()[0], width = image.shape()[1];
    const double mean =
        dot(values_of(image), Values(image.size(), 1)) / static_cast<double>(image.size());
    Planes planes{fold * fold, (height + fold - 1) / fold, (width + fold - 1) / fold};
    for (std::size_t row = 0; row < fold * planes.height; ++row)
        for (std::size_t column = 0; column < fold * planes.width; ++column)
            planes.at(row % fold * fold + column % fold, row / fold, column / fold) =
                (image[std::min(row, height - 1) * width + std::min(column, width - 1)] - mean) /
                noise;
    for (const RandomLayer& layer : layers)
        planes = through(layer, planes, &layer == layers.data());
    Values x = values_of(image);
    for (std::size_t i = 0; i < x.size(); ++i)
        x[i] -= noise * planes.at(i / width % fold * fold + i % width % fold, i / width / fold,
                                  i % width / fold);
    return x;
}

TEST_CASE("a network from a file is the direct sum, at any size and CPU level") {
    Random random(0);
    const Folder folder;
    for (const std::size_t fold : {1, 2}) {
        std::vector<RandomLayer> layers;
        std::map<std::string, Array> file;
        for (std::size_t inputs = fold * fold;
             const std::size_t outputs : std::array<std::size_t, 3>{53, 7, fold * fold}) {
            const Array kernels =
                            random_array({outputs, inputs, 3, 3}, random, 0.4 / std::sqrt(inputs)),
                        biases = random_array({outputs}, random);
            file["weight" + std::to_string(layers.size())] = kernels;
            file["bias" + std::to_string(layers.size())] = biases;
            layers.push_back(
                {outputs, std::exchange(inputs, outputs), values_of(kernels), values_of(biases)});
        }
        io::write_arrays(folder.path("net.npz"), file);
        const Spec network("network", {{"weights", io::read_array(folder.path("net.npz"))}});
        for (const Shape& shape : {Shape{1, 1}, Shape{3, 2}, Shape{37, 45}}) {
            const Array image = random_array(shape, random);
            const Values wanted = denoised_directly(image, 0.5, layers, fold);
            for (const Registry& level : registries()) {
                Values x = values_of(image);
                level.function<double>(network, shape)->prox(0.25, x, x);
                CHECK(relative_error(x, wanted) < 1e-4);
            }
        }

        file.erase("bias1");
        io::write_arrays(folder.path("net.npz"), file);
        check_mentions(error_of([&] { io::read_array(folder.path("net.npz")); }),
                       "'bias1' is missing");
    }
}

/// The posterior mean of x ~ N(0, 1), which is also the prox of ½‖x‖².
template <Real T>
class Shrinking final : public Denoiser<T> {
public:
    static Declaration declaration() { return {"shrinking", "A denoiser from outside"}; }
    explicit Shrinking(const Setup& setup) : Denoiser<T>(setup.shape()) {}

private:
    void do_denoise(double noise, std::span<const T> image, std::span<T> out) const override {
        for (std::size_t i = 0; i < out.size(); ++i)
            out[i] = image[i] / static_cast<T>(1 + noise * noise);
    }
};

Problem with_shrinking(bool as_f) {
    Spec denoiser("shrinking", {{"weight", 0.5}});
    denoiser.plugin = std::make_shared<Plugin>(detail::plugin_of<Shrinking>());
    const Term data{{"squared-l2", {{"center", Array(Values{3, -1, 2})}}},
                    {"diagonal", {{"data", Array(Values{1, 2, 0.5})}}}};
    if (as_f)
        return {denoiser, {data}};
    return {"zero", {{denoiser}, data}, Shape{3}};
}

TEST_CASE("with a denoiser that is a prox, plain ADMM finds the optimum, and says only finished") {
    for (const bool as_f : {true, false}) {
        const Result result = solve(
            registry(), with_shrinking(as_f),
            {.scheme = {"pnp", {{"memory", 1}, {"fall", 1}, {"steps", 200}, {"mean-of", 0}}}});
        CHECK(result.status == Status::finished);
        CHECK(result.iterations == 200);
        CHECK(std::isnan(result.objective));
        // ab / (a² + weight)
        CHECK(relative_error(values_of(result.x), {3 / 1.5, -2 / 4.5, 1 / 0.75}) < 1e-8);
    }
}

TEST_CASE("the result is the mean of the later steps") {
    const auto after = [](std::size_t steps, double share) {
        const Spec scheme("pnp", {{"steps", 8}, {"mean-of", share}});
        return solve(registry(), with_shrinking(true), {.scheme = scheme, .max_iter = steps}).x;
    };
    Values mean(3);
    for (std::size_t steps = 5; steps <= 8; ++steps)
        for (std::size_t i = 0; i < mean.size(); ++i)
            mean[i] += after(steps, 0)[i] / 4;
    CHECK(relative_error(values_of(after(8, 0.5)), mean) < 1e-14);
    CHECK(relative_error(values_of(after(8, 0)), mean) > 1e-4);
}

TEST_CASE("a run with a denoiser resumes bit for bit") {
    const Result straight = solve(registry(), with_shrinking(true));
    for (const std::size_t steps : {7, 30}) { // Before the mean begins, and within it.
        Checkpoint saved;
        const Result cut =
            solve(registry(), with_shrinking(true),
                  {.max_iter = steps, .checkpoint = [&](const Checkpoint& at) { saved = at; }});
        CHECK(cut.status == Status::iteration_limit);
        const Result resumed = solve(registry(), with_shrinking(true), {.resume = saved});
        CHECK(resumed.status == Status::finished);
        CHECK(values_of(resumed.x) == values_of(straight.x));
    }
}

TEST_CASE("nothing that needs an objective takes a denoiser") {
    const auto refusal = [](const Problem& problem, const Options& options) {
        return error_of([&] { solve(registry(), problem, options); });
    };
    check_mentions(refusal(with_shrinking(true), {.scheme = "cp-yyx"}), "needs convex functions");
    check_mentions(refusal(with_shrinking(true), {.certify = true}), "has none");
    check_mentions(refusal({"l1", {{"l1"}}, Shape{3}}, {.scheme = "pnp"}), "takes one denoiser");
    check_mentions(refusal({"l1", {{"network", "gradient"}}, Shape{4, 4}}, {}),
                   "must be orthogonal");
    const Spec hidden("precomposed", {{"of", Spec("network")}, {"A", Spec("identity")}});
    check_mentions(refusal({hidden, {{"l1"}}, Shape{4, 4}}, {}), "a denoiser has no value");
}

} // namespace
} // namespace proxkit::testing
