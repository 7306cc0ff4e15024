#include "residual.hpp"

#include "modelling/arrays.hpp"
#include "restoration/statistics.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace proxkit::fitting {
namespace {

/// Chance does not reach so many standard errors, in any of thousands of slices.
constexpr double beyond_chance = 6;
/// A miss is far above another if it is so many times that.
constexpr double far_above = 2.5;
/// Of a residual's energy, a structure must hold this share; of the slices' means, a trend.
constexpr double dominant = 0.5;
constexpr std::size_t fewest_slices = 8;

struct Slice {
    double count = 0, sum = 0, magnitudes = 0, squares = 0;
    double products = 0; ///< With the slice before.

    void add(const Slice& other) {
        count += other.count;
        sum += other.sum;
        magnitudes += other.magnitudes;
        squares += other.squares;
        products += other.products;
    }

    [[nodiscard]] double mean() const { return count > 0 ? sum / count : 0; }
    [[nodiscard]] double size() const { return count > 0 ? std::sqrt(squares / count) : 0; }
    /// The same for normal misses, but a few large ones count less, such as those along an edge.
    [[nodiscard]] double usual_size() const { return count > 0 ? 1.25 * magnitudes / count : 0; }
};

/// The misses along one axis. Each test returns what it found in words, or nothing.
class Profile {
public:
    Profile(const Array& misses, std::size_t axis, std::string name, double least)
        : slices_(misses.shape()[axis]), name_(std::move(name)), least_(least) {
        const std::span<const double> all = misses.values<double>();
        std::size_t inner = all.size();
        for (std::size_t k = 0; k <= axis; ++k)
            inner /= misses.shape()[k];
        for (std::size_t first = 0, k = 0; first < all.size();
             first += inner, k = k + 1 < slices_.size() ? k + 1 : 0)
            for (std::size_t i = first; i < first + inner; ++i)
                if (const double miss = all[i], before = k > 0 ? all[i - inner] : 0;
                    !std::isnan(miss))
                    slices_[k].add({1, miss, std::abs(miss), miss * miss,
                                    std::isnan(before) ? 0 : miss * before});
        for (const Slice& slice : slices_)
            whole_.add(slice);
    }

    [[nodiscard]] bool is_long() const { return slices_.size() >= fewest_slices; }

    [[nodiscard]] std::string outliers() const {
        const double usual = size_at(0.75);
        return those_that([&](std::size_t k) { return stands_out(slices_[k], usual); },
                          "missed far more than the others");
    }

    [[nodiscard]] std::string border() const {
        const double usual = size_at(0.75);
        return stands_out(slices_.front(), usual) && stands_out(slices_.back(), usual)
                   ? fmt::format("the first and the last {} are missed far more than the others",
                                 name_)
                   : "";
    }

    /// Against the nearer of its neighbours two slices away, which an edge or a slope leaves near.
    [[nodiscard]] std::string stripes() const {
        return those_that(
            [&](std::size_t k) {
                if (k < 2 || k + 2 >= slices_.size())
                    return false;
                const Slice& own = slices_[k];
                const double side = own.mean() < 0 ? -1 : 1;
                const double offset =
                    std::min({side * own.mean(), side * (own.mean() - slices_[k - 2].mean()),
                              side * (own.mean() - slices_[k + 2].mean())});
                return offset > least_ && offset * offset > dominant * own.size() * own.size() &&
                       offset * std::sqrt(own.count) > beyond_chance * own.size();
            },
            "missed all to one side");
    }

    [[nodiscard]] std::string trend() const {
        const auto count = static_cast<double>(slices_.size());
        double slope = 0, scatter = 0; // The first in units of the line with a mean square of 1.
        for (std::size_t k = 0; k < slices_.size(); ++k) {
            const double mean = slices_[k].mean() - whole_.mean();
            slope += mean * std::sqrt(3.0) * ((2 * static_cast<double>(k) + 1) / count - 1) / count;
            scatter += mean * mean / count;
        }
        return std::abs(slope) > least_ / 2 && slope * slope > dominant * scatter &&
                       std::abs(slope) * std::sqrt(whole_.count) > beyond_chance * whole_.size()
                   ? fmt::format("the misses drift by {:.2g} from the first {} to the last",
                                 std::sqrt(12.0) * std::abs(slope), name_)
                   : "";
    }

    [[nodiscard]] std::string smooth() const {
        const double correlation = whole_.products / whole_.squares;
        return whole_.size() > least_ && correlation > dominant &&
                       correlation * std::sqrt(whole_.count) > beyond_chance
                   ? fmt::format("the residual is no noise: neighbours in it correlate by {:.2f}",
                                 correlation)
                   : "";
    }

    [[nodiscard]] std::string large(double noise) const {
        return whole_.size() > std::max(least_, far_above * noise)
                   ? fmt::format(
                         "the readings are missed by {:.2g}, and their noise is at most {:.2g}",
                         whole_.size(), noise)
                   : "";
    }

private:
    /// The size that this share of the slices stay below.
    [[nodiscard]] double size_at(double share) const {
        std::vector<double> sizes;
        for (const Slice& slice : slices_)
            if (slice.count > 0)
                sizes.push_back(slice.usual_size());
        std::ranges::sort(sizes);
        return sizes.empty()
                   ? 0
                   : sizes[static_cast<std::size_t>(share * static_cast<double>(sizes.size()))];
    }

    [[nodiscard]] bool stands_out(const Slice& slice, double usual) const {
        return slice.usual_size() >
               std::max(least_, usual * std::max(far_above,
                                                 1 + beyond_chance / std::sqrt(2 * slice.count)));
    }

    template <class Test>
    [[nodiscard]] std::string those_that(const Test& test, const char* finding) const {
        constexpr std::size_t most_named = 8;
        std::vector<std::size_t> found;
        for (std::size_t k = 0; k < slices_.size(); ++k)
            if (test(k))
                found.push_back(k);
        if (found.empty())
            return "";
        return fmt::format(
            "{}{} {}{}, counted from 0, {} {}", name_, found.size() > 1 ? "s" : "",
            fmt::join(std::span(found).first(std::min(found.size(), most_named)), ", "),
            found.size() > most_named ? fmt::format(" and {} more", found.size() - most_named) : "",
            found.size() > 1 ? "are" : "is", finding);
    }

    std::vector<Slice> slices_;
    Slice whole_;
    std::string name_;
    double least_;
};

std::string finding_of(const Profile& profile, Suspect::Sign sign, double noise) {
    using enum Suspect::Sign;
    if (sign == large)
        return profile.large(noise);
    if (!profile.is_long())
        return "";
    return sign == outliers  ? profile.outliers()
           : sign == border  ? profile.border()
           : sign == stripes ? profile.stripes()
           : sign == trend   ? profile.trend()
                             : profile.smooth();
}

} // namespace

std::vector<Doubt> doubts_about(const Residual& residual, const std::vector<Suspect>& suspects) {
    const Array misses = modelling::tabulate(residual.readings.shape(), [&](std::size_t i) {
        return residual.prediction[i] - residual.readings[i];
    });
    const double least = residual.tolerance * modelling::contrast_of(residual.readings);
    std::map<std::size_t, Profile> profiles;
    std::vector<Doubt> doubts;
    for (const Suspect& suspect : suspects) {
        if (std::ranges::count(doubts, suspect.cause, &Doubt::cause) > 0 ||
            (suspect.sign >= Suspect::Sign::smooth && !doubts.empty()))
            continue;
        const Profile& profile =
            profiles.try_emplace(suspect.axis, misses, suspect.axis, suspect.slice, least)
                .first->second;
        if (const std::string found = finding_of(profile, suspect.sign, residual.noise);
            !found.empty())
            doubts.push_back({suspect.cause, found + ". " + suspect.advice});
    }
    return doubts;
}

} // namespace proxkit::fitting
