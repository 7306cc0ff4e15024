#include "across.hpp"

namespace proxkit::imaging {

void check_across(const Setup& setup) {
    const std::string& across = setup.choice("across");
    for (const auto& [option, owner] : {std::pair("time-weight", "time"), {"rank", "spectrum"}})
        if (setup.has(option) && across != owner)
            throw Error(std::string(option) + " is for `across=" + owner + "`, and that is " +
                        across);
    if (across == "none")
        return;
    if (const Shape shape = setup.array("b").shape(); shape.rank() != 2 || shape[1] < 2)
        throw Error("across is " + across + ", which needs several channels, and b has shape " +
                    shape.text());
    if (const std::string& name = setup.choice("regularizer");
        (name == "learned" && across == "time") || name == "auto" || name == "tgv")
        throw Error("across is " + across + ", which does not go with the regularizer " + name);
    if (across == "spectrum" && setup.flag("nonnegative"))
        throw Error("across is spectrum, which does not go with nonnegative");
}

Problem across_channels(const Setup& setup, const Model& model, const Balanced& given,
                        const std::vector<double>& noise, Arguments estimates) {
    Problem problem = (setup.choice("across") == "time" ? across_time : across_spectrum)(
        setup, model, given, noise, estimates);
    problem.estimates.merge(estimates);
    return problem;
}

} // namespace proxkit::imaging
