#pragma once

#include <proxkit/detail/component.hpp>
#include <proxkit/sparse.hpp>
#include <proxkit/tile.hpp>

#include <optional>

namespace proxkit {

namespace detail {
template <Real T>
class Borrowed;
}

/// What an operator promises. The defaults promise nothing.
struct OperatorTraits {
    std::optional<double> norm_bound{}; ///< At least ‖A‖.
    bool orthonormal_rows = false;      ///< AAᵀ = I.

    /// The range is a stack of planes, each the size of the domain, and the operator overrides
    /// the tile calls. With `slab` at 0, a site of the output depends on the same site of the input
    /// alone. Else the sites come in slabs of that many, such as the rows of an image; a tile holds
    /// whole slabs, and a slab of the output depends on that slab and its two neighbours.
    bool local = false;
    std::size_t slab = 0;
    /// It also overrides the tile calls that add their result Onto another, which saves a pass.
    bool adds = false;

    /// Its rows are about equally long, and so are its columns, so the solver need not measure
    /// them. Orthonormal rows say as much.
    bool balanced = false;

    /// The domain of a local operator may be a stack of planes too, as a vector field is. Those of
    /// the range then have the size of one of these.
    std::size_t planes = 1;

    /// No entry is below 0, so its norm can be bounded in a pass or two.
    bool non_negative = false;
    /// This axis of the range counts views of x. It overrides the calls for a Subset of them, and
    /// subsets of one size have about one norm.
    std::optional<std::size_t> axis_of_views{};
};

/// The views first, first + stride, … Their rows lie as in the range, without the others.
struct Subset {
    std::size_t first = 0, stride = 1;

    [[nodiscard]] std::size_t count_of(std::size_t views) const {
        return (views - first + stride - 1) / stride;
    }
};

/// Says that AᵀA is diagonal in a Fourier or a cosine basis, as for a shift-invariant A.
struct Symbol {
    enum class Basis { fourier, cosine }; ///< Those of the operators `fft` and `dct`.
    Basis basis = Basis::fourier;
    Shape grid;    ///< The first axes of the domain. What follows them is treated alike.
    Array gains{}; ///< The eigenvalues, of the grid's shape. If empty, the solver measures them.
    /// AᵀA is only near that, as for a Radon transform. The gains must then be given, above 0 and
    /// in any unit: the solver finds the multiple of them that bounds AᵀA.
    bool is_approximate = false;
};

/// The set {x : Ax = b} of an operator with orthonormal rows.
template <Real T>
class PROXKIT_API LevelSet : public detail::Component {
public:
    /// out = v + Aᵀ(b − Av), where `out` may be `v`.
    virtual void project(std::span<const T> v, std::span<T> out) const = 0;

    /// Optional. A projection that begins and ends with a pass over its array can leave those to
    /// the solver's own: absorb() each tile of v, finish(), and emit() each tile of the result.
    /// Several tiles may run at once, and a tile that has been emitted may be absorbed again at
    /// once.
    [[nodiscard]] virtual bool takes_tiles() const { return false; }
    virtual void absorb(Tile<const T> /*v*/) const {}
    virtual void finish() const {}
    virtual void emit(Tile<T> /*out*/) const {}
};

/// A linear map A. A complex one acts on pairs of reals, so its adjoint is the conjugate transpose.
/// A result depends on the input alone, never on earlier calls, and never overlaps it.
template <Real T>
class PROXKIT_API LinearOperator : public detail::Component {
public:
    [[nodiscard]] const Shape& domain() const { return domain_; }
    [[nodiscard]] const Shape& range() const { return range_; }
    [[nodiscard]] const OperatorTraits& traits() const { return traits_; }

    /// On whole arrays. These check the sizes.
    void apply(std::span<const T> x, std::span<T> out) const;
    void adjoint(std::span<const T> y, std::span<T> out) const;

    /// The same for some views, if it has an axis of them.
    void apply(Subset views, std::span<const T> x, std::span<T> out) const;
    void adjoint(Subset views, std::span<const T> y, std::span<T> out) const;
    [[nodiscard]] Shape range(Subset views) const;

    /// One tile of the output of a local operator. Several may run at once.
    void apply(const Window<T>& x, Tile<T> out) const;
    void adjoint(const Window<T>& y, Tile<T> out) const;
    void apply(const Window<T>& x, const Onto<T>& onto, Tile<T> out) const;
    void adjoint(const Window<T>& y, const Onto<T>& onto, Tile<T> out) const;

    /// Optional, for a local operator: whether it overrides do_ascend. That takes a dual step in
    /// one pass, for a function with a dual_radius().
    [[nodiscard]] virtual bool ascends() const { return false; }
    void ascend(const Window<T>& x, const Ascent<T>& ascent, Tile<T> out) const;

    /// Needs orthonormal rows. The set uses this operator, which must outlive it.
    [[nodiscard]] std::unique_ptr<LevelSet<T>> level_set(const Array& b) const;

    /// Either lets the solver take exact steps. The entries are those of the real matrix that acts
    /// on the stored reals. There are none if that would take much more than `most` of them, or as
    /// much work.
    [[nodiscard]] std::optional<SparseMatrix> entries(std::size_t most) const;
    [[nodiscard]] std::optional<Symbol> symbol() const;

protected:
    LinearOperator(Shape domain, Shape range, const OperatorTraits& traits = {});

    virtual void do_apply(std::span<const T> x, std::span<T> out) const = 0;
    virtual void do_adjoint(std::span<const T> y, std::span<T> out) const = 0;

    /// Optional; see OperatorTraits.
    virtual void do_apply_tile(const Window<T>& x, Tile<T> out) const;
    virtual void do_adjoint_tile(const Window<T>& y, Tile<T> out) const;
    virtual void do_apply_onto(const Window<T>& x, const Onto<T>& onto, Tile<T> out) const;
    virtual void do_adjoint_onto(const Window<T>& y, const Onto<T>& onto, Tile<T> out) const;
    virtual void do_ascend(const Window<T>& x, const Ascent<T>& ascent, Tile<T> out) const;
    virtual void do_apply_subset(Subset views, std::span<const T> x, std::span<T> out) const;
    virtual void do_adjoint_subset(Subset views, std::span<const T> y, std::span<T> out) const;

    /// By default, one apply and one adjoint a projection. `b` has the range's size, in any
    /// precision.
    [[nodiscard]] virtual std::unique_ptr<LevelSet<T>> do_level_set(const Array& b) const;

    /// By default they are read off images of unit vectors, which serves small and sparse
    /// operators.
    [[nodiscard]] virtual std::optional<SparseMatrix> do_entries(std::size_t most) const;
    /// By default none.
    [[nodiscard]] virtual std::optional<Symbol> do_symbol() const;

private:
    friend class detail::Borrowed<T>;
    Shape domain_, range_;
    OperatorTraits traits_;
};

/// A local operator that implements only the tile calls. The whole-array calls follow from them.
template <Real T>
class PROXKIT_API LocalOperator : public LinearOperator<T> {
protected:
    LocalOperator(Shape domain, Shape range, OperatorTraits traits);

    void do_apply_tile(const Window<T>& x, Tile<T> out) const override = 0;
    void do_adjoint_tile(const Window<T>& y, Tile<T> out) const override = 0;

private:
    void do_apply(std::span<const T> x, std::span<T> out) const final;
    void do_adjoint(std::span<const T> y, std::span<T> out) const final;
};

extern template class LinearOperator<float>;
extern template class LinearOperator<double>;
extern template class LocalOperator<float>;
extern template class LocalOperator<double>;

} // namespace proxkit
