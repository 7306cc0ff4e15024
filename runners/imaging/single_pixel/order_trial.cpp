#include "order_trial.hpp"

#include "orders.hpp"
#include "patterns.hpp"
#include "readings.hpp"

#include <proxkit/detail/random.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

namespace proxkit::imaging {
namespace {

using Order = Conventions::Order;

constexpr std::size_t fewest_to_judge = 32;
/// An order makes a picture if shuffled readings, or the order that was given, are this much
/// rougher.
constexpr double clear_margin = 1.25;

/// The total variation of the plain inverse, without the pixel on which every pattern starts. An
/// offset of the readings lands there in any order.
double roughness_of(const Registry& registry, const Measurements& measurements) {
    const Array image = back_project(registry, measurements);
    const std::size_t width = measurements.shape[1];
    const auto start =
        static_cast<std::size_t>(measurements.perm.empty() ? 0 : measurements.perm[0]);
    const auto step = [&](std::size_t from, std::size_t to, bool inside) {
        return inside && from != start && to != start ? image[to] - image[from] : 0;
    };
    double sum = 0;
    for (std::size_t i = 0; i < image.size(); ++i) {
        const double across = step(i, i + 1, (i + 1) % width != 0),
                     down = step(i, i + width, i + width < image.size());
        sum += std::sqrt(across * across + down * down);
    }
    return sum;
}

struct Candidate {
    Conventions conventions;
    /// Against that of the same patterns with the readings shuffled, since some patterns are
    /// smoother than others whatever is read.
    double roughness;

    [[nodiscard]] std::string flags(const Conventions& given) const {
        const std::string order = order_names().at(static_cast<std::size_t>(conventions.order));
        return "`order=" + order + "`" +
               (conventions.column_major == given.column_major ? ""
                : conventions.column_major                     ? " `layout=column`"
                                                               : " `layout=row`");
    }
};

class Trial {
public:
    Trial(const Registry& registry, const Array& readings, const Conventions& given)
        : registry_(registry), given_(given) {
        Conventions as_numbered = given;
        as_numbered.order = Order::natural;
        Measurements all = import_readings(readings, as_numbered, {[](const std::string&) {}});
        if (has_gaps(all))
            all = channel_of(all, 0);
        const std::size_t channels = all.b.size() / all.rows.size();
        for (std::size_t i = 0; i < all.rows.size(); ++i) {
            if (all.rows[i] == 0)
                continue;
            patterns_.push_back(static_cast<std::size_t>(all.rows[i]));
            values_.push_back(0);
            for (std::size_t k = 0; k < channels; ++k)
                values_.back() += all.b[i * channels + k];
        }
        shuffled_ = values_;
        detail::Random random(0);
        for (std::size_t i = shuffled_.size(); i > 1; --i)
            std::swap(shuffled_[i - 1], shuffled_[random.below(i)]);
    }

    [[nodiscard]] bool can_judge() const { return patterns_.size() >= fewest_to_judge; }

    /// By which the best order must beat the next. Orders are akin, so that one too makes a picture
    /// of sorts, and with few readings chance plays a part.
    [[nodiscard]] double margin() const { return 1.1 + 1.5 / std::sqrt(patterns_.size()); }

    [[nodiscard]] Candidate judged(const Conventions& conventions) const {
        const std::vector<std::size_t> rows = natural_rows(patterns_, conventions);
        Measurements trial{Array(values_), Array(std::vector<double>(rows.begin(), rows.end())),
                           pixel_order(conventions), conventions.shape};
        const double as_read = roughness_of(registry_, trial);
        trial.b = Array(shuffled_);
        const double by_chance = roughness_of(registry_, trial);
        return {conventions, by_chance > 0 ? as_read / by_chance : 1};
    }

    /// The smoothest first. On a square, the other layout would only transpose the image.
    [[nodiscard]] std::vector<Candidate> ranking(bool may_turn) const {
        const bool turns = may_turn && given_.shape[0] != given_.shape[1] && !given_.full_table;
        std::vector<Candidate> candidates;
        for (std::size_t k = 0; k < order_names().size() * (turns ? 2 : 1); ++k) {
            Conventions other = given_;
            other.order = static_cast<Order>(k % order_names().size());
            other.column_major = given_.column_major != (k >= order_names().size());
            if (order_exists(other.order, other.shape))
                candidates.push_back(judged(other));
        }
        std::ranges::stable_sort(candidates, {}, &Candidate::roughness);
        return candidates;
    }

private:
    const Registry& registry_;
    const Conventions& given_;
    std::vector<std::size_t> patterns_;     ///< Without the constant one.
    std::vector<double> values_, shuffled_; ///< Summed over the channels.
};

} // namespace

Conventions best_order(const Registry& registry, const Array& readings,
                       const Conventions& conventions, bool may_turn, const Notify& notify) {
    if (!std::has_single_bit(conventions.shape.size()))
        throw Error(
            "`order=auto` needs sides that are powers of two; others have only the natural order");
    const Trial trial(registry, readings, conventions);
    if (!trial.can_judge())
        throw Error(fmt::format("`order=auto` needs {} readings beside the first; name the order",
                                fewest_to_judge));
    const std::vector<Candidate> ranking = trial.ranking(may_turn);
    const Candidate &best = ranking[0], &next = ranking[1];
    if (!(clear_margin * best.roughness < 1 && trial.margin() * best.roughness < next.roughness))
        throw Error(fmt::format("no order stands out: the image has {:.2f} of the roughness of "
                                "shuffled readings with {}, and {:.2f} with {}. Name the order, "
                                "or check `shape`, `pairs` and `rows`",
                                best.roughness, best.flags(conventions), next.roughness,
                                next.flags(conventions)));
    notify(fmt::format("taking {}: its image is {:.2g} times smoother than the next, of {}{}",
                       best.flags(conventions), next.roughness / best.roughness,
                       next.flags(conventions),
                       may_turn && conventions.shape[0] == conventions.shape[1]
                           ? ". If it comes out transposed, add `layout=column`"
                           : ""));
    return best.conventions;
}

void doubt_order(const Registry& registry, const Array& readings, const Conventions& conventions,
                 const Remarks& remarks) {
    constexpr std::size_t small_image = 1 << 16;
    if (!std::has_single_bit(conventions.shape.size()))
        return;
    const Trial trial(registry, readings, conventions);
    if (!trial.can_judge())
        return;
    const double given = trial.judged(conventions).roughness;
    if (conventions.shape.size() > small_image && given < 0.25) // Not worth a sort for each order.
        return;
    if (const Candidate best = trial.ranking(true).front();
        clear_margin * best.roughness < std::min(given, 1.0))
        remarks.doubt(
            {"order",
             fmt::format("the order looks wrong: with {} the image is {:.2g} times smoother",
                         best.flags(conventions), given / best.roughness)});
}

} // namespace proxkit::imaging
