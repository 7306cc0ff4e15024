#include "layer.hpp"
#include "weights.hpp"

#include <proxkit/plugin.hpp>

#include <numbers>

namespace proxkit::learned {
namespace {

/// x = v − σ·N((v − mean)/σ), for a chain N of 3×3 convolutions with max(0, ·) between them. So no
/// result depends on the unit or the offset of v. N works on cells of fold × fold pixels, which are
/// its first and its last channels.
template <Real T>
class Network final : public Denoiser<T> {
public:
    static Declaration declaration() {
        return {.name = "network",
                .summary = "A denoiser of images by a small convolutional network",
                .parameters = {Parameter::array("weights", "A .npz file of layers, in place of the "
                                                           "built-in ones.")
                                   .optional()},
                .details =
                    "It takes height x width, or that with channels last, in any unit. Three "
                    "channels are denoised as brightness and two of colour, and others one "
                    "by one. It computes in f32.",
                .example = "network(weight=0.0025)"};
    }

    explicit Network(const Setup& setup)
        : Network(image_shape(setup.shape()), setup.has("weights")
                                                  ? layers_of(setup.array("weights").as<float>())
                                                  : layers_of(built_in_weights())) {}

private:
    struct Chain {
        std::vector<Layer> layers;
        std::size_t fold = 0, widest = 0;
    };

    Network(const Shape& shape, Chain chain)
        : Denoiser<T>(shape), height_(shape[0]), width_(shape[1]),
          channels_(shape.size() / (height_ * width_)), chain_(std::move(chain)),
          input_(cells(chain_.fold * chain_.fold)), hidden_{cells(chain_.widest),
                                                            cells(chain_.widest)},
          planes_(shape.size()) {}

    static const Shape& image_shape(const Shape& shape) {
        if (shape.rank() < 2 || shape.rank() > 3 || shape.is_complex() || shape.size() == 0)
            throw Error("it is given shape " + shape.text() +
                        ", and takes a real image: height x width, or that with channels last");
        return shape;
    }

    [[nodiscard]] Features cells(std::size_t depth) const {
        const std::size_t fold = chain_.fold;
        return {round_up(height_, fold) / fold, round_up(width_, fold) / fold, depth};
    }

    static Chain layers_of(const Array& weights) { return layers_of(weights.values<float>()); }

    /// Each layer is its counts of outputs and of inputs, its kernels, and its biases.
    static Chain layers_of(std::span<const float> rest) {
        Chain chain;
        std::size_t channels = 0;
        while (!rest.empty()) {
            const auto count = [&](std::size_t i) {
                const bool is_one = i < rest.size() && rest[i] >= 1 && rest[i] <= 4096;
                return is_one ? static_cast<std::size_t>(rest[i]) : 0;
            };
            const std::size_t outputs = count(0), inputs = count(1), kernels = 9 * outputs * inputs;
            if (kernels == 0 || 2 + kernels + outputs > rest.size())
                throw Error("weights holds no layers; give a .npz file of weight0, bias0, weight1 "
                            "and so on");
            if (chain.layers.empty())
                chain.fold = static_cast<std::size_t>(std::sqrt(channels = inputs));
            if (inputs != channels)
                throw Error("weight" + std::to_string(chain.layers.size()) + " has " +
                            std::to_string(inputs) + " inputs, and must have the " +
                            std::to_string(channels) + " outputs of the layer before");
            chain.layers.emplace_back(outputs, inputs, &rest[2], &rest[2 + kernels]);
            chain.widest = std::max(chain.widest, channels = outputs);
            rest = rest.subspan(2 + kernels + outputs);
        }
        if (channels == 0 || channels != chain.fold * chain.fold ||
            channels != chain.layers.front().inputs())
            throw Error(
                "weights ends in " + std::to_string(channels) +
                " outputs; those must be as many as the first inputs: 1, 4 or another square");
        return chain;
    }

    void do_denoise(double noise, std::span<const T> image, std::span<T> out) const override {
        const std::size_t pixels = height_ * width_;
        for (std::size_t c = 0; c < channels_; ++c) {
            double mean = 0;
            for (std::size_t i = c; i < image.size(); i += channels_)
                mean += image[i];
            mean /= static_cast<double>(pixels);
            for (std::size_t i = 0; i < pixels; ++i)
                planes_[c * pixels + i] =
                    static_cast<float>((image[i * channels_ + c] - mean) / noise);
        }
        turn_colours(false);
        for (std::size_t c = 0; c < channels_; ++c)
            replace_by_noise(&planes_[c * pixels]);
        turn_colours(true);
        for (std::size_t c = 0; c < channels_; ++c)
            for (std::size_t i = 0; i < pixels; ++i)
                out[i * channels_ + c] =
                    static_cast<T>(image[i * channels_ + c] - noise * planes_[c * pixels + i]);
    }

    /// To brightness and two differences, which hold little detail, or back. The noise stays white.
    void turn_colours(bool back) const {
        constexpr float a = std::numbers::inv_sqrt3_v<float>, b = std::numbers::sqrt2_v<float> / 2;
        constexpr std::array<std::array<float, 3>, 3> turn{
            {{a, a, a}, {b, 0, -b}, {a * b, -2 * a * b, a * b}}};
        const std::size_t pixels = height_ * width_;
        for (std::size_t i = 0; channels_ == 3 && i < pixels; ++i) {
            std::array<float, 3> turned{};
            for (std::size_t to = 0; to < 3; ++to)
                for (std::size_t from = 0; from < 3; ++from)
                    turned[to] +=
                        (back ? turn[from][to] : turn[to][from]) * planes_[from * pixels + i];
            for (std::size_t to = 0; to < 3; ++to)
                planes_[to * pixels + i] = turned[to];
        }
    }

    /// The first layer sees the outermost cells repeated, and the others zeros.
    void replace_by_noise(float* plane) const {
        const std::size_t fold = chain_.fold;
        const auto pixel = [&](std::size_t cell, std::size_t cells, std::size_t within,
                               std::size_t side) {
            return std::min((std::clamp<std::size_t>(cell, 1, cells) - 1) * fold + within,
                            side - 1);
        };
        for (std::size_t row = 0; row < input_.height + 2; ++row)
            for (std::size_t i = 0; i < fold; ++i) {
                const float* line = plane + pixel(row, input_.height, i, height_) * width_;
                for (std::size_t column = 0; column < input_.width + 2; ++column)
                    for (std::size_t j = 0; j < fold; ++j)
                        input_.cell(row, column)[i * fold + j] =
                            line[pixel(column, input_.width, j, width_)];
            }

        const Features* last = &input_;
        for (std::size_t k = 0; k < chain_.layers.size(); ++k) {
            const float floor = k + 1 < chain_.layers.size() ? 0 : -HUGE_VALF;
            chain_.layers[k].apply(*last, floor, hidden_[k % 2]);
            last = &hidden_[k % 2];
        }

        for (std::size_t row = 0; row < height_; ++row)
            for (std::size_t cell = 0, column = 0; column < width_; ++cell) {
                const float* values = last->cell(row / fold + 1, cell + 1) + row % fold * fold;
                for (std::size_t j = 0; j < fold && column < width_; ++j)
                    plane[row * width_ + column++] = values[j];
            }
    }

    std::size_t height_, width_, channels_;
    Chain chain_;
    Features input_;
    std::array<Features, 2> hidden_;
    Buffer<float> planes_;
};

PROXKIT_PLUGIN(Network);

} // namespace
} // namespace proxkit::learned
