#include "json.hpp"

#include <nlohmann/json.hpp>

namespace proxkit::cli {
namespace {

using Json = nlohmann::ordered_json;

template <class Plain>
Json json_of(const Plain& value) {
    return value;
}

Json json_of(const Arguments& arguments) {
    Json object = Json::object();
    for (const auto& [name, value] : arguments)
        if (const Array* list = value.array())
            for (std::size_t i = 0; i < list->size(); ++i)
                object[name].push_back((*list)[i]);
        else
            object[name] =
                value.number() != nullptr ? Json(*value.number()) : Json(value.describe());
    return object;
}

} // namespace

std::string to_json(const JsonFields& fields) {
    Json object;
    for (const auto& field : fields)
        object[field.first] =
            std::visit([](const auto& value) { return json_of(value); }, field.second);
    return object.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

} // namespace proxkit::cli
