#pragma once

#include <proxkit/api.hpp>

#include <array>
#include <cstddef>
#include <span>
#include <utility>

/// The algebra that schemes are written in. An expression is recorded, not evaluated: the solver
/// later runs all that was recorded tile by tile, and stores only the vectors that are still held.
namespace proxkit {

class Combination;
class Splitting;

namespace detail {

class Engine;

/// A counted reference to a result of the engine.
class PROXKIT_API Handle {
public:
    Handle() = default;
    Handle(Engine& engine, int id);
    Handle(const Handle& other) : engine_(other.engine_), id_(other.id_) {
        if (engine_ != nullptr)
            retain();
    }
    Handle(Handle&& other) noexcept
        : engine_(std::exchange(other.engine_, nullptr)), id_(other.id_) {}
    Handle& operator=(Handle other) noexcept {
        std::swap(engine_, other.engine_);
        std::swap(id_, other.id_);
        return *this;
    }
    ~Handle() {
        if (engine_ != nullptr)
            release();
    }

    /// Throws if there is no result.
    [[nodiscard]] Engine& engine() const;
    [[nodiscard]] int id() const { return id_; }
    explicit operator bool() const { return engine_ != nullptr; }

private:
    void retain() const;
    void release() const;

    Engine* engine_ = nullptr;
    int id_ = -1;
};

} // namespace detail

/// An immutable vector of the primal or of the dual space. A primal one has a part for each block
/// of x, and a dual one for each term gᵢ(Aᵢx). Copies cost nothing.
class PROXKIT_API Vector {
public:
    Vector() = default;
    Vector(const Combination& combination);
    explicit Vector(detail::Handle handle) : handle_(std::move(handle)) {}

    [[nodiscard]] const detail::Handle& handle() const { return handle_; }

private:
    detail::Handle handle_;
};

/// A scalar, or one for each part of a vector. It refers to those, and owns no copy. What is
/// multiplied by 0 is never computed.
class Factor {
public:
    Factor(double common = 1) : common_(common) {}
    explicit Factor(std::span<const double> per_term, double common = 1)
        : per_term_(per_term), common_(common) {}

    [[nodiscard]] bool is_uniform() const { return per_term_.empty(); }
    [[nodiscard]] double of_term(std::size_t i) const {
        return is_uniform() ? common_ : common_ * per_term_[i];
    }
    [[nodiscard]] std::size_t parts() const { return per_term_.size(); }
    [[nodiscard]] Factor times(double scalar) const { return Factor(per_term_, common_ * scalar); }

private:
    std::span<const double> per_term_;
    double common_;
};

/// A weighted sum of vectors, on its way to becoming one.
class PROXKIT_API Combination {
public:
    Combination(const Vector& vector) : terms_{Term{1.0, vector}} {}

    Combination& operator+=(const Combination& other);
    Combination& operator*=(Factor factor);

private:
    friend class Vector;
    struct Term {
        Factor factor;
        Vector vector;
    };
    void add(const Term& term);

    std::array<Term, 4> terms_;
    std::size_t count_ = 1;
};

PROXKIT_API Combination operator+(Combination a, const Combination& b);
PROXKIT_API Combination operator-(Combination a, Combination b);
PROXKIT_API Combination operator-(Combination a);
PROXKIT_API Combination operator*(Factor factor, Combination a);
PROXKIT_API Combination operator/(Combination a, double divisor);

/// A sum over a vector's entries, taken in double and in a fixed order. Reading it runs all that
/// is recorded, so record every sum of a step before reading the first.
class PROXKIT_API Sum {
public:
    Sum() = default;
    explicit Sum(detail::Handle handle) : handle_(std::move(handle)) {}

    [[nodiscard]] double value() const;
    /// The share of term i in a sum over a dual vector, or of block b over a primal one.
    [[nodiscard]] double of_term(std::size_t i) const;
    [[nodiscard]] double of_block(std::size_t b) const { return of_term(b); }

private:
    detail::Handle handle_;
};

PROXKIT_API Sum dot(const Vector& a, const Vector& b);
PROXKIT_API Sum squared_norm(const Vector& a);
PROXKIT_API Sum squared_distance(const Vector& a, const Vector& b);

} // namespace proxkit
