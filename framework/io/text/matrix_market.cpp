// Matrix Market: https://math.nist.gov/MatrixMarket/formats.html

#include "formats.hpp"
#include "memory.hpp"
#include "sparse.hpp"
#include "text/scan.hpp"

#include <algorithm>

namespace proxkit::io {
namespace {

class MatrixMarketParser {
public:
    explicit MatrixMarketParser(std::string_view text) : lines_(text), text_size_(text.size()) {
        const std::string banner = lower_case(lines_.next().value_or(Line{}).text);
        split(banner, ' ', words_);
        words_.resize(5, "general");
        vector_ = keyword(1, {"matrix", "vector"}) == "vector";
        sparse_ = keyword(2, {"coordinate", "array"}) == "coordinate";
        const std::string field =
            keyword(3, {"real", "double", "integer", "unsigned-integer", "complex", "pattern"});
        symmetry_ = keyword(4, {"general", "symmetric", "skew-symmetric", "hermitian"});
        parts_ = field == "complex" ? 2 : 1;
        if (field == "pattern")
            parts_ = 0;
        if (parts_ == 0 && !sparse_)
            fail("line 1: a pattern matrix must be in coordinate format");
    }

    Matrix parse() {
        next_line(axes() + (sparse_ ? 1 : 0), "the size");
        const Shape shape({count_at(0), vector_ ? 1 : count_at(1)}, parts_ == 2);
        if (is_mirrored() && shape[0] != shape[1])
            fail("line {}: a {} matrix must be square, not {}", line_, symmetry_, shape.text());
        Matrix matrix = sparse_ ? Matrix(coordinates(shape, count_at(axes()))) : columns(shape);
        if (const auto extra = lines_.next_content())
            fail("line {}: there are more entries than the header announces", extra->number);
        return matrix;
    }

private:
    [[nodiscard]] std::size_t axes() const { return vector_ ? 1 : 2; }
    [[nodiscard]] bool is_mirrored() const { return symmetry_ != "general"; }

    /// a(j, i), given a(i, j).
    [[nodiscard]] std::complex<double> mirrored(std::complex<double> value) const {
        if (symmetry_ == "skew-symmetric")
            return -value;
        return symmetry_ == "hermitian" ? std::conj(value) : value;
    }

    [[nodiscard]] std::string keyword(std::size_t i, const std::vector<std::string>& known) const {
        if (std::find(known.begin(), known.end(), words_[i]) == known.end())
            fail("line 1: word {} of the Matrix Market banner must be one of {}", i + 1,
                 listed(known));
        return std::string(words_[i]);
    }

    void next_line(std::size_t words, const char* what) {
        const auto line = lines_.next_content();
        if (!line)
            fail("the file ends where {} should follow; it is cut short", what);
        line_ = line->number;
        split(line->text, ' ', words_);
        if (words_.size() != words)
            fail("line {}: {} takes {} numbers, not {}", line_, what, words, words_.size());
    }

    [[nodiscard]] std::size_t count_at(std::size_t i) const {
        if (const auto count = parse_count(words_[i]))
            return *count;
        fail("line {}: {} is no size or index", line_, excerpt(words_[i]));
    }

    [[nodiscard]] std::uint32_t index_at(std::size_t i, std::size_t extent) const {
        const std::size_t index = count_at(i);
        if (index < 1 || index > extent)
            fail("line {}: {} {} is outside 1 to {}", line_, i == 0 ? "row" : "column", index,
                 extent);
        return static_cast<std::uint32_t>(index - 1);
    }

    [[nodiscard]] std::complex<double> value_from(std::size_t first) const {
        const auto real_at = [&](std::size_t i) {
            if (const auto value = parse_number(words_[i]))
                return *value;
            fail("line {}: {} is not a number", line_, excerpt(words_[i]));
        };
        return {parts_ > 0 ? real_at(first) : 1, parts_ > 1 ? real_at(first + 1) : 0};
    }

    SparseMatrix coordinates(const Shape& shape, std::size_t count) {
        require_data(count, 2, text_size_, fmt::format("{} entries", count));
        const std::size_t most = is_mirrored() ? 2 * count : count;
        require_sparse_size(shape, most);
        std::vector<Entry> entries;
        entries.reserve(most);
        std::optional<bool> lower;
        for (std::size_t k = 0; k < count; ++k) {
            next_line(axes() + parts_, "an entry");
            const Entry entry{index_at(0, shape[0]), vector_ ? 0 : index_at(1, shape[1]),
                              value_from(axes())};
            entries.push_back(entry);
            if (!is_mirrored() || entry.row == entry.column)
                continue;
            if (lower == (entry.row < entry.column))
                fail("line {}: a {} file lists one triangle only; call it 'general' if it lists "
                     "both",
                     line_, symmetry_);
            lower = entry.row > entry.column;
            entries.push_back({entry.column, entry.row, mirrored(entry.value)});
        }
        return compress_rows(shape, entries);
    }

    /// Column by column; of a mirrored matrix, only the lower triangle.
    Array columns(const Shape& shape) {
        require_data(shape.size(), 1, 2 * text_size_, "a " + shape.text() + " matrix");
        ArrayBuilder array(shape, Precision::f64);
        const auto set = [&](std::size_t i, std::size_t j, std::complex<double> value) {
            array.set((i * shape[1] + j) * parts_, value.real());
            if (parts_ == 2)
                array.set((i * shape[1] + j) * parts_ + 1, value.imag());
        };
        const std::size_t below = symmetry_ == "skew-symmetric" ? 1 : 0;
        for (std::size_t j = 0; j < shape[1] && shape[0] > 0; ++j)
            for (std::size_t i = is_mirrored() ? j + below : 0; i < shape[0]; ++i) {
                next_line(parts_, "an entry");
                const auto value = value_from(0);
                if (is_mirrored())
                    set(j, i, mirrored(value));
                set(i, j, value);
            }
        return vector_ ? array.finish().reshaped(Shape({shape[0]}, shape.is_complex()))
                       : array.finish();
    }

    Lines lines_;
    std::size_t text_size_;
    std::vector<std::string_view> words_;
    std::size_t line_ = 1;
    bool vector_ = false;
    bool sparse_ = false;
    std::size_t parts_ = 1; ///< Numbers per value: 0 for a pattern, 2 if complex.
    std::string symmetry_;
};

} // namespace

bool is_matrix_market(std::string_view text) {
    const std::string start =
        lower_case(trimmed(Lines(text).next().value_or(Line{}).text).substr(0, 14));
    return start == "%%matrixmarket" || start.starts_with("%matrixmarket");
}

Matrix parse_matrix_market(std::string_view text) {
    return MatrixMarketParser(text).parse();
}

} // namespace proxkit::io
