// The network in a MATLAB file. Its activations are read or given, and never guessed.
#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "client/import/matlab/mat_variables.h"
#include "client/import/network.h"
#include "proto/io/errors.h"
#include "proto/io/strings.h"

namespace roacert {
namespace {

/// A layer's "activation" with its options, from this project's name for it or from MATLAB's.
Json activation_called(const std::string& given, const std::string& source) {
  static const std::map<std::string, std::string> kinds{
      {"linear", "linear"},        {"purelin", "linear"},     {"affine", "linear"},
      {"identity", "linear"},      {"relu", "relu"},          {"poslin", "relu"},
      {"leakyrelu", "leaky_relu"}, {"hardtanh", "hard_tanh"}, {"satlins", "hard_tanh"},
      {"satlin", "hard_tanh"},     {"tanh", "tanh"},          {"tansig", "tanh"},
      {"sigmoid", "sigmoid"},      {"logsig", "sigmoid"},     {"elu", "elu"}};
  std::string name;
  for (const unsigned char c : given) {
    if (c != '_') name += static_cast<char>(std::tolower(c));
  }
  if (!kinds.contains(name)) {
    throw InputError(
        "", fmt::format("{} has \"{}\", but an activation must be linear (purelin), relu (poslin), "
                        "leaky_relu, hard_tanh (satlins), satlin, tanh (tansig), sigmoid (logsig) or elu",
                        source, abridged(given, 80)));
  }
  Json activation = Json::object({{"activation", kinds.at(name)}});
  if (name == "satlin") activation["min"] = 0;
  return activation;
}

std::vector<ImportedLayer> read_layers(MatVariables& variables, Notes& notes) {
  std::vector<ImportedLayer> layers;
  for (int k = variables.has("W0") ? 0 : 1;; ++k) {
    const std::optional<Matrix> weights = variables.take(fmt::format("W{}", k));
    if (!weights) return layers;
    const auto bias = variables.take_vector(fmt::format("b{}", k));
    const ImportedLayer layer{*weights, bias.value_or(std::vector<Rational>(weights->rows()))};
    if (!bias) notes.assumed.push_back(fmt::format("b{} is zero, as the file has none.", k));
    const size_t inputs = layers.empty() ? weights->columns() : layers.back().bias.size();
    if (inputs == 0 || weights->columns() != inputs || layer.bias.size() != weights->rows()) {
      throw InputError(
          "", fmt::format("W{0} is {1} by {2}, but needs a row for each of the {3} entries of b{0} and a "
                          "column for each of {4} inputs",
                          k, weights->rows(), weights->columns(), layer.bias.size(), inputs));
    }
    layers.push_back(layer);
  }
}

/// One name for each layer, and where they are from. A lone --activation is for the hidden layers.
std::pair<std::vector<std::string>, std::string> stated_activations(const Arguments& arguments,
                                                                    MatVariables& variables, size_t layers) {
  const std::vector<std::string> fields{"activation", "act_fcns",    "act",
                                        "acts",       "activations", "activation_fcns"};
  const auto field =
      std::ranges::find_if(fields, [&](const std::string& each) { return variables.has(each); });
  const std::string advice = fmt::format("give --activation with {} names, as in relu,...,linear", layers);
  if (arguments.has("--activation")) {
    std::vector<std::string> names = arguments.list("--activation");
    if (names.size() == layers && layers > 1) return {names, "--activation"};
    if (names.size() != 1)
      throw InputError(
          "", fmt::format("--activation has {} names, but the network has {} layers", names.size(), layers));
    if (field == fields.end()) {
      names.assign(layers - 1, std::string(names[0]));
      names.emplace_back("linear");
      return {names, "--activation, whose one name leaves the last layer linear"};
    }
  }
  if (field == fields.end()) {
    throw InputError(
        "", fmt::format("the file does not say what its activations are (as act_fcns would): {}, or "
                        "with one for hidden layers before a linear one, or --map activation=VARIABLE",
                        advice));
  }
  const std::vector<std::string> names = variables.take_text(*field).value_or(std::vector<std::string>());
  if (names.size() != layers) {
    throw InputError("", fmt::format("{} has {} names ({}), but the network has {} layers; {}", *field,
                                     names.size(), abridged(join(names, ", "), 200), layers, advice));
  }
  for (size_t k = 0; arguments.has("--activation") && k + 1 < layers; ++k) {
    if (activation_called(names[k], *field) ==
        activation_called(arguments.text("--activation"), "--activation"))
      continue;
    throw InputError("",
                     fmt::format("--activation is {}, but the file's {} says {}; to overrule the file, {}",
                                 arguments.text("--activation"), *field, join(names, ", "), advice));
  }
  return {names, "the file's " + *field};
}

}  // namespace

Json import_mat_network(const Arguments& arguments, MatVariables& variables, Notes& notes) {
  arguments.forbid({"--continuous"}, "is for a plant, and this file holds a network");
  std::vector<ImportedLayer> layers = read_layers(variables, notes);
  const auto [names, source] = stated_activations(arguments, variables, layers.size());
  bool has_setting = false;
  for (size_t k = 0; k < layers.size(); ++k) {
    layers[k].activation = activation_called(names[k], source);
    const std::string& kind = layers[k].activation.at("activation").text();
    has_setting = has_setting || kind == "leaky_relu" || kind == "elu";
  }
  notes.read.push_back(fmt::format("The activations are from {}.", source));
  if (has_setting) {
    notes.assumed.emplace_back(
        "A leaky_relu has the slope 0.01 and an elu has alpha 1, as in MATLAB; if yours differ, edit the "
        "layer.");
  }
  return place_network(arguments, layers, notes);
}

}  // namespace roacert
