#include "plot.hpp"

#include "escape.hpp"
#include "scale.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace proxkit::studies {
namespace {

// In pixels.
constexpr double plot_width = 460, plot_left = 62, plot_right = 442, plot_top = 34,
                 plot_bottom = 284, legend_top = 342, legend_line = 18, legend_margin = 14,
                 legend_key = 38, letter_width = 7;

/// Okabe and Ito's palette for colour-blind readers, less its yellow.
constexpr std::array colours{"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                             "#E69F00", "#56B4E9", "#000000"};
/// Paths from a marker's centre. Their count is prime to the colours', which makes 35 pairs.
constexpr std::array markers{"m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0z", "m-3-3h6v6h-6z",
                             "m0-4.5l4 7.5h-8z", "m0-4.5l4.5 4.5-4.5 4.5-4.5-4.5z",
                             "m0 4.5l4-7.5h-8z"};

struct Pixel {
    double x, y;
};

/// Centred or not as `attributes` say, and squeezed if it would be wider than `room`.
std::string svg_text(Pixel at, const std::string& text, double room, std::string_view attributes) {
    const std::string squeeze =
        static_cast<double>(length_of(text)) * letter_width > room
            ? fmt::format(" textLength='{}' lengthAdjust='spacingAndGlyphs'", room)
            : "";
    return fmt::format("<text x='{:.1f}' y='{:.1f}' {}{}>{}</text>\n", at.x, at.y, attributes,
                       squeeze, xml_text(text));
}

std::string stroke(const Series& series, const std::string& line, const std::vector<Pixel>& marks) {
    const char* colour = colours.at(series.colour % colours.size());
    std::string outlines;
    for (const Pixel& mark : marks)
        outlines += fmt::format("M{:.1f} {:.1f}{}", mark.x, mark.y,
                                markers.at(series.colour % markers.size()));
    return fmt::format("<path d='{1}' fill='none' stroke='{0}' stroke-width='1.5'{2}/>\n"
                       "<path d='{3}' fill='{4}' stroke='{0}'/>\n",
                       colour, line, series.dashed ? " stroke-dasharray='6 4'" : "", outlines,
                       series.dashed ? "white" : colour);
}

/// A short curve has a marker at every point. A long one has a few, shifted by `phase` in [0, 1) so
/// that curves which coincide can all be seen.
std::string curve(const Series& series, const Scale& across, const Scale& up, double phase) {
    constexpr std::size_t few_points = 12;
    constexpr double marker_spacing = 95, finest_detail = 0.6;
    std::string line;
    std::vector<Pixel> marks;
    double next_mark = plot_left + phase * marker_spacing;
    Pixel last{};
    bool pen_down = false;
    for (std::size_t i = 0; i < series.x.size(); ++i) {
        const Pixel at{across(series.x[i]), up(series.y[i])};
        if (!std::isfinite(at.x) || !std::isfinite(at.y)) {
            pen_down = false;
            continue;
        }
        if (series.x.size() <= few_points || at.x >= next_mark) {
            marks.push_back(at);
            next_mark = at.x + marker_spacing;
        }
        if (pen_down && std::hypot(at.x - last.x, at.y - last.y) < finest_detail)
            continue;
        // The empty stroke shows a point that has gaps on both sides.
        line +=
            fmt::format(fmt::runtime(pen_down ? "L{:.1f} {:.1f}" : "M{:.1f} {:.1f}h0"), at.x, at.y);
        last = at;
        pen_down = true;
    }
    return stroke(series, line, marks);
}

std::string frame(const Plot& plot, const Scale& across, const Scale& up) {
    std::string grid, labels;
    for (const auto& [pixel, markup] : across.ticks()) {
        grid += fmt::format("M{:.1f} {}V{}", pixel, plot_top, plot_bottom);
        labels += fmt::format("<text x='{:.1f}' y='{}' text-anchor='middle'>{}</text>\n", pixel,
                              plot_bottom + 18, markup);
    }
    for (const auto& [pixel, markup] : up.ticks()) {
        grid += fmt::format("M{} {:.1f}H{}", plot_left, pixel, plot_right);
        labels += fmt::format("<text x='{}' y='{:.1f}' text-anchor='end'>{}</text>\n",
                              plot_left - 6, pixel + 4, markup);
    }
    const double wide = plot_right - plot_left, high = plot_bottom - plot_top;
    return fmt::format("<path d='{}' stroke='#e2e2e2'/>\n"
                       "<rect x='{}' y='{}' width='{}' height='{}' fill='none' stroke='#555'/>\n{}",
                       grid, plot_left, plot_top, wide, high, labels) +
           svg_text({plot_width / 2, 20}, plot.title, plot_width - 2 * legend_margin,
                    "text-anchor='middle' font-size='13'") +
           svg_text({plot_left + wide / 2, plot_bottom + 37}, plot.x.label, wide,
                    "text-anchor='middle'") +
           svg_text({-(plot_top + high / 2), 16}, plot.y.label, high + 40,
                    "text-anchor='middle' transform='rotate(-90)'");
}

/// Says so if a logarithmic axis has nothing of the curve to show.
std::string legend_label(const Plot& plot, const Series& series) {
    const bool unseen = plot.y.logarithmic && !series.y.empty() &&
                        std::ranges::all_of(series.y, [](double y) { return y == 0; });
    return series.label + (unseen ? " (always 0)" : "");
}

struct Legend {
    std::string markup;
    double bottom;
};

/// Below the axes, in as many columns as fit.
Legend legend_of(const Plot& plot) {
    constexpr double room = plot_width - 2 * legend_margin;
    double widest = 0;
    for (const Series& series : plot.series)
        widest = std::max(widest, static_cast<double>(length_of(legend_label(plot, series))));
    const double column = std::min(widest * letter_width + legend_key + 12, room);
    const std::size_t columns =
        std::clamp<std::size_t>(plot.series.size(), 1, static_cast<std::size_t>(room / column));
    std::size_t rows = (plot.series.size() + columns - 1) / columns;
    if (std::ranges::any_of(plot.series, &Series::dashed))
        rows += rows % 2; // A dashed curve stays with its solid partner.
    const std::size_t used = rows == 0 ? 0 : (plot.series.size() + rows - 1) / rows;
    const double left = (plot_width - static_cast<double>(used) * column) / 2;

    Legend legend{"", legend_top +
                          static_cast<double>(std::min(rows, plot.series.size())) * legend_line};
    for (std::size_t i = 0; i < plot.series.size(); ++i) {
        const Series& series = plot.series[i];
        const std::size_t in_column = i / rows, in_row = i % rows;
        const Pixel at{left + static_cast<double>(in_column) * column,
                       legend_top + static_cast<double>(in_row) * legend_line};
        legend.markup +=
            stroke(series, fmt::format("M{:.1f} {:.1f}h32", at.x, at.y), {{at.x + 16, at.y}}) +
            svg_text({at.x + legend_key, at.y + 4}, legend_label(plot, series), column - legend_key,
                     "text-anchor='start'");
    }
    return legend;
}

} // namespace

std::string to_svg(const Plot& plot) {
    std::vector<double> all_x, all_y;
    for (const Series& series : plot.series) {
        all_x.insert(all_x.end(), series.x.begin(), series.x.end());
        all_y.insert(all_y.end(), series.y.begin(), series.y.end());
    }
    const Scale across(plot.x, all_x, plot_left, plot_right);
    const Scale up(plot.y, all_y, plot_bottom, plot_top);
    std::string curves;
    for (std::size_t i = 0; i < plot.series.size(); ++i)
        curves += curve(plot.series[i], across, up,
                        (static_cast<double>(i) + 0.5) / static_cast<double>(plot.series.size()));
    const Legend legend = legend_of(plot);
    return fmt::format(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{0}' height='{1}' viewBox='0 0 {0} {1}' "
        "role='img' font-family='Helvetica, Arial, sans-serif' font-size='12' "
        "stroke-linecap='round' stroke-linejoin='round'>\n<title>{2}</title>\n"
        "<rect width='{0}' height='{1}' fill='white'/>\n{3}{4}{5}</svg>\n",
        plot_width, legend.bottom, xml_text(plot.title), frame(plot, across, up), curves,
        legend.markup);
}

} // namespace proxkit::studies
