#include <onnx/onnx_pb.h>

#include <cmath>
#include <cstring>

#include "proto/io/intake/intake.h"
#include "proto/job/job.h"
#include "server/linear/dynamics.h"
#include "tests/client/import_support.h"

namespace roacert {
namespace {

using testing::HasSubstr;

class OnnxImport : public testing::Test {
 protected:
  OnnxImport() {
    auto* input = graph->add_input();
    input->set_name("x");
    auto* shape = input->mutable_type()->mutable_tensor_type()->mutable_shape();
    shape->add_dim()->set_dim_param("batch");
    shape->add_dim()->set_dim_value(2);
    graph->add_output();
  }

  onnx::TensorProto& tensor(const std::string& name, const std::vector<int64_t>& shape,
                            const std::vector<float>& values) {
    onnx::TensorProto& made = *graph->add_initializer();
    made.set_name(name);
    made.set_data_type(onnx::TensorProto::FLOAT);
    for (const int64_t size : shape) made.add_dims(size);
    for (const float value : values) made.add_float_data(value);
    return made;
  }

  /// Adds a node whose output is `name` and, so far, the graph's.
  onnx::NodeProto& node(const std::string& name, const std::string& kind,
                        const std::vector<std::string>& inputs) {
    onnx::NodeProto& made = *graph->add_node();
    made.set_op_type(kind);
    made.add_output(name);
    for (const std::string& input : inputs) made.add_input(input);
    graph->mutable_output(0)->set_name(name);
    return made;
  }

  void sizes(const std::string& name, const std::vector<int64_t>& values) {
    onnx::TensorProto& made = tensor(name, {static_cast<int64_t>(values.size())}, {});
    made.set_data_type(onnx::TensorProto::INT64);
    for (const int64_t value : values) made.add_int64_data(value);
  }

  void input(const std::string& name, const std::vector<int64_t>& shape) {
    auto* made = graph->add_input();
    made->set_name(name);
    for (const int64_t size : shape)
      made->mutable_type()->mutable_tensor_type()->mutable_shape()->add_dim()->set_dim_value(size);
  }

  std::vector<double> run(const std::vector<double>& arguments) const {
    return run_layers(Json::parse(layers()), arguments);
  }

  static onnx::AttributeProto& attribute(onnx::NodeProto& owner, const std::string& name) {
    owner.add_attribute()->set_name(name);
    return *owner.mutable_attribute()->rbegin();
  }

  Json import(std::vector<std::string> options = {}) const {
    options.insert(options.begin(), {"import", scratch.path("net.onnx")});
    Notes notes;
    return import_onnx(command_line(options), model.SerializeAsString(), notes);
  }
  std::string layers() const { return import().at("networks").at("policy").at("layers").dump(); }
  std::string refused() const {
    return refusal_of([this] { import(); });
  }

  Scratch scratch;
  onnx::ModelProto model;
  onnx::GraphProto* graph = model.mutable_graph();
};

TEST_F(OnnxImport, WeightsKeepTheirBinaryValues) {
  tensor("W", {1, 2}, {0.1F, -2});
  tensor("b", {1}, {0.5F});
  attribute(node("y", "Gemm", {"x", "W", "b"}), "transB").set_i(1);
  node("z", "LeakyRelu", {"y"});
  EXPECT_EQ(layers(), R"([{"W":[[0.100000001490116119384765625,-2]],"b":[0.5],"activation":"leaky_relu",)"
                      R"("slope":0.00999999977648258209228515625}])");
}

TEST_F(OnnxImport, ReadsRawBytesOfEachWidth) {
  onnx::TensorProto& weights = tensor("W", {2, 1}, {});
  node("y", "MatMul", {"x", "W"});
  const auto with = [&](onnx::TensorProto::DataType type, const std::vector<unsigned char>& bytes) {
    weights.set_data_type(type);
    weights.set_raw_data(std::string(bytes.begin(), bytes.end()));
    return layers();
  };
  EXPECT_THAT(with(onnx::TensorProto::FLOAT16, {0x00, 0xBE, 0x01, 0x00}),
              HasSubstr("[[-1.5,0.000000059604644775390625]]"));
  EXPECT_THAT(with(onnx::TensorProto::BFLOAT16, {0xC0, 0xBF, 0x80, 0x3F}), HasSubstr("[[-1.5,1]]"));
  EXPECT_THAT(with(onnx::TensorProto::FLOAT, {0, 0, 0xC0, 0xBF, 0, 0, 0x80, 0x3F}), HasSubstr("[[-1.5,1]]"));
  const std::string doubles = with(onnx::TensorProto::DOUBLE,
                                   {0x9A, 0x99, 0x99, 0x99, 0x99, 0x99, 0xB9, 0x3F, 0, 0, 0, 0, 0, 0, 0, 0});
  EXPECT_THAT(doubles, HasSubstr("[[0.1000000000000000055511151231257827021181583404541015625,0]]"));

  scratch.write("net.data", "skip" + weights.raw_data());
  weights.clear_raw_data();
  weights.set_data_location(onnx::TensorProto::EXTERNAL);
  for (const auto& [key, value] : {std::pair("offset", "4"), std::pair("location", "net.data")}) {
    weights.add_external_data()->set_key(key);
    weights.mutable_external_data()->rbegin()->set_value(value);
  }
  EXPECT_EQ(layers(), doubles);
  EXPECT_THAT(refusal_of([&] { import({"--no-includes"}); }), HasSubstr("may not be opened"));
  weights.mutable_external_data(1)->set_value("./net.data");
  EXPECT_THAT(refused(), HasSubstr("must be a file beside the model"));
}

TEST_F(OnnxImport, TheLoopComputesWhatTheGraphDoes) {
  tensor("W1", {2, 3}, {1, -2, 0.5F, 3, 1, -1});
  tensor("b1", {1, 3}, {-1, -0.5F, -0.25F});
  tensor("W2", {3, 1}, {1, -1, 2});
  tensor("low", {}, {-1});
  tensor("high", {}, {2});
  node("a", "MatMul", {"x", "W1"});
  node("b", "Add", {"b1", "a"});
  node("c", "Relu", {"b"});
  attribute(node("d", "Gemm", {"c", "W2"}), "alpha").set_f(0.5F);
  node("e", "Clip", {"d", "low", "high"});
  const std::string plant = scratch.write(
      "plant.json",
      R"json({"model": {"type": "loop", "states": ["p", "v"], "next": {"p": "0", "v": "net(p, v)"}}})json");
  const Dynamics loop(read_job(import({"--into", plant, "--network", "net"})).loop);
  for (int p = -4; p <= 4; ++p) {
    for (int v = -4; v <= 4; ++v) {
      const auto relu = [](double value) { return std::max(value, 0.0); };
      const double sum = relu(p + 3 * v - 1) - relu(-2 * p + v - 0.5) + 2 * relu(0.5 * p - v - 0.25);
      EXPECT_EQ(loop.step({1.0 * p, 1.0 * v})[1], std::clamp(sum / 2, -1.0, 2.0));
    }
  }
}

TEST_F(OnnxImport, TheCommandTellsTheFormatByContentAndValidatesTheJob) {
  tensor("W", {2, 1}, {-0.5F, -1});
  node("y", "MatMul", {"x", "W"});
  const std::string file = scratch.write("weights", model.SerializeAsString());
  const std::string job = scratch.path("job.json");
  const auto into = [&](const std::string& call) {
    const std::string plant =
        scratch.write("plant.yaml", "Model:\n  type: Loop\n  states: [p]\n  next:\n    p: " + call);
    return run_import(command_line({"import", file, "--into", plant, "--envelope", "p=2", "-o", job}));
  };
  EXPECT_THAT(refusal_of([&] { into("policy(p)"); }), HasSubstr("takes 2 inputs"));
  EXPECT_FALSE(std::filesystem::exists(job));
  EXPECT_EQ(into("policy(p, p)"), Exit::success);
  EXPECT_EQ(read_job(Json::parse(read_bytes(job))).envelope.at(0).high, 2);
  EXPECT_THAT(refusal_of([&] {
                run_import(command_line({"import", file, "--axis", "yaw"}));
              }),
              HasSubstr("is for an airframe"));
}

TEST_F(OnnxImport, ScalingReshapingAndSeveralInputsFoldIntoTheLayers) {
  input("z", {1, 2});
  tensor("mean", {2}, {1, -2});
  tensor("spread", {1, 2}, {3, 0.5F});
  tensor("kernel", {2, 1, 2, 2}, {1, 2, 3, 4, -1, 0.5F, 0, 2});
  tensor("bias", {2}, {0.25F, -1});
  tensor("W", {2, 2}, {1, -3, 2, 1});
  tensor("two", {}, {2});
  sizes("square", {0, 1, -1, 2});
  node("centred", "Sub", {"x", "mean"});
  node("scaled", "Div", {"centred", "spread"});
  attribute(node("both", "Concat", {"z", "scaled"}), "axis").set_i(-1);
  node("image", "Reshape", {"both", "square"});
  auto& order = attribute(node("turned", "Transpose", {"image"}), "perm");
  for (const int axis : {0, 1, 3, 2}) order.add_ints(axis);
  node("dense", "Conv", {"turned", "kernel", "bias"});
  attribute(node("hidden", "Elu", {"dense"}), "alpha").set_f(0.5F);
  node("row", "Flatten", {"hidden"});
  node("mixed", "MatMul", {"row", "W"});
  node("soft", "Sigmoid", {"mixed"});
  node("wide", "Mul", {"two", "soft"});
  node("y", "Sub", {"mean", "wide"});
  for (const double t : {-1.0, -0.3, 0.4}) {
    const double a = (t - 1) / 3, b = (2 * t + 2) / 0.5, z0 = -t, z1 = t * t;
    const auto elu = [](double v) { return v > 0 ? v : 0.5 * (std::exp(v) - 1); };
    const double h0 = elu(z0 + 2 * a + 3 * z1 + 4 * b + 0.25), h1 = elu(-z0 + 0.5 * a + 2 * b - 1);
    EXPECT_THAT(
        run({t, 2 * t, z0, z1}),
        testing::Pointwise(testing::DoubleNear(1e-12), std::vector{1 - 2 / (1 + std::exp(-h0 - 2 * h1)),
                                                                   -2 - 2 / (1 + std::exp(3 * h0 - h1))}));
  }
}

TEST_F(OnnxImport, SigmoidAndEluReachTheLoop) {
  tensor("W", {2, 1}, {1, -2});
  attribute(node("a", "Elu", {"x"}), "alpha").set_f(0.5F);
  node("b", "MatMul", {"a", "W"});
  node("y", "Sigmoid", {"b"});
  const std::string plant = scratch.write(
      "plant.json",
      R"json({"model": {"type": "loop", "states": ["p", "v"], "next": {"p": "0", "v": "policy(p, v) - 0.5"}}})json");
  const Dynamics loop(read_job(import({"--into", plant})).loop);
  EXPECT_NEAR(loop.step({0.7, -1})[1], 1 / (1 + std::exp(-0.7 + std::expm1(-1.0))) - 0.5, 1e-12);
}

TEST_F(OnnxImport, TheWeightsTellABatchFromAColumn) {
  tensor("W", {2, 2}, {1, 2, 3, 4});
  graph->clear_input();
  input("x", {32, 2});
  node("y", "MatMul", {"x", "W"});
  EXPECT_THAT(run({1, 10}), testing::ElementsAre(31, 42));
  graph->clear_node();
  node("y", "MatMul", {"W", "x"});
  for (const std::vector<int64_t>& shape : {std::vector<int64_t>{2, 1}, {2}, {}}) {
    graph->clear_input();
    input("x", shape);
    EXPECT_THAT(run({1, 10}), testing::ElementsAre(21, 43));
  }
}

TEST_F(OnnxImport, AViewByTheBatchSizeIsFollowed) {
  sizes("first", {0});
  sizes("rest", {-1});
  node("shape", "Shape", {"x"});
  node("batch", "Gather", {"shape", "first"});
  attribute(node("sizes", "Concat", {"batch", "rest"}), "axis").set_i(0);
  node("tall", "Unsqueeze", {"x", "rest"});
  node("flat", "Reshape", {"tall", "sizes"});
  node("bare", "Squeeze", {"flat"});
  node("y", "Neg", {"bare"});
  EXPECT_THAT(run({1, 10}), testing::ElementsAre(-1, -10));
}

TEST_F(OnnxImport, OneBranchOfAnActorAndCriticIsChosen) {
  const std::string path = client_file("designs/actor-critic.onnx");
  EXPECT_THAT(import_refusal(path), HasSubstr("action, value. Choose the controller's with --output"));
  EXPECT_THAT(run_layers(Imported(path, {"--output", "action"}).layers(), {1, 10}), testing::ElementsAre(21));
  EXPECT_THAT(run_layers(Imported(path, {"--output", "value"}).layers(), {1, 10}), testing::ElementsAre(43));
  EXPECT_THAT(import_refusal(path, {"--output", "actor"}), HasSubstr("no node gives that"));
  EXPECT_THAT(run_layers(Imported(client_file("designs/matlab-style.onnx")).layers(), {1, 10}),
              testing::ElementsAre(21));
}

TEST_F(OnnxImport, OtherOperatorsAreRefusedByName) {
  node("a", "Tanh", {"x"});
  node("b", "Softmax", {"a"});
  node("c", "Relu", {"b"}).set_domain("custom");
  EXPECT_THAT(refused(), HasSubstr("uses Softmax, custom.Relu, but"));
  EXPECT_NO_THROW(import({"--output", "a"}));
}

TEST_F(OnnxImport, WhatIsNoDenseLayerIsRefused) {
  tensor("kernel", {1, 1, 1}, {1});
  tensor("two", {}, {2});
  sizes("line", {1, 1, 2});
  const auto refusal = [&](const std::string& kind, const std::vector<std::string>& inputs,
                           const char* option = "") {
    graph->clear_node();
    node("a", "Relu", {"x"});
    node("image", "Reshape", {"a", "line"});
    onnx::NodeProto& last = node("y", kind, inputs);
    if (*option != 0) attribute(last, option);
    return refused();
  };
  EXPECT_THAT(refusal("Add", {"a", "x"}), HasSubstr("the Add node \"y\" joins values from different layers"));
  EXPECT_THAT(refusal("Mul", {"a", "a"}), HasSubstr("two signals"));
  EXPECT_THAT(refusal("Div", {"two", "a"}), HasSubstr("must divide by a stored"));
  EXPECT_THAT(refusal("Conv", {"image", "kernel"}), HasSubstr("is no dense layer"));
  EXPECT_THAT(refusal("Add", {"a", "two"}, "axis"), HasSubstr("the attribute \"axis\""));
}

/// A chain of dense layers in single-precision raw data, evaluated node by node with none of the importer's
/// code.
std::vector<double> run_graph(const std::string& path, std::vector<double> x) {
  onnx::ModelProto model;
  EXPECT_TRUE(model.ParseFromString(read_bytes(path)));
  std::map<std::string, std::vector<float>> stored;
  for (const auto& tensor : model.graph().initializer()) {
    stored[tensor.name()].resize(tensor.raw_data().size() / sizeof(float));
    std::memcpy(stored[tensor.name()].data(), tensor.raw_data().data(), tensor.raw_data().size());
  }
  for (const auto& node : model.graph().node()) {
    const std::string& kind = node.op_type();
    if (kind == "Conv" || kind == "Gemm" || kind == "MatMul") {
      const std::vector<float>& w = stored.at(node.input(1));
      std::vector<double> y(w.size() / x.size());
      for (size_t i = 0; i < y.size(); ++i) {
        if (node.input_size() > 2) y[i] = stored.at(node.input(2)).at(i);
        for (size_t j = 0; j < x.size(); ++j)
          y[i] += w[kind == "MatMul" ? j * y.size() + i : i * x.size() + j] * x[j];
      }
      x = y;
      continue;
    }
    for (size_t i = 0; i < x.size(); ++i) {
      const double other = node.input_size() > 1 ? stored.at(node.input(1)).at(i) : 0;
      x[i] = std::map<std::string, double>{{"Add", x[i] + other},     {"Sub", x[i] - other},
                                           {"Flatten", x[i]},         {"Relu", std::max(x[i], 0.0)},
                                           {"Tanh", std::tanh(x[i])}, {"Sigmoid", 1 / (1 + std::exp(-x[i]))}}
                 .at(kind);
    }
  }
  return x;
}

TEST(PublishedNetworks, AllImportAndAgreeWithTheGraphOfTheirName) {
  if (published_folder().empty()) GTEST_SKIP() << "ROACERT_PUBLISHED is not set";
  int compared = 0;
  for (const auto& entry : std::filesystem::directory_iterator(published_folder() + "/networks")) {
    SCOPED_TRACE(entry.path());
    const Json layers = Imported(entry.path()).layers();
    const auto graph = std::filesystem::path(entry.path()).replace_extension(".onnx");
    if (!std::filesystem::exists(graph)) continue;
    ++compared;
    // A MATLAB file may have the weights in double precision.
    const double tolerance = graph == entry.path() ? 1e-10 : 1e-4;
    std::vector<double> x(layers.items()[0].at("W").items()[0].items().size());
    for (int k = 0; k < 3; ++k) {
      for (size_t i = 0; i < x.size(); ++i) x[i] = std::sin(7.0 * k + static_cast<double>(i * i));
      EXPECT_THAT(run_layers(layers, x),
                  testing::Pointwise(testing::DoubleNear(tolerance), run_graph(graph, x)));
    }
  }
  EXPECT_EQ(compared, 7);
}

TEST_F(OnnxImport, DamagedTensorsAreRefused) {
  onnx::TensorProto& weights = tensor("W", {2, 2}, {1, 2, 3});
  node("y", "MatMul", {"x", "W"});
  EXPECT_THAT(refused(), HasSubstr("has 3 values, but its shape needs 4"));
  weights.add_float_data(NAN);
  EXPECT_THAT(refused(), HasSubstr("must be finite"));
  weights.set_float_data(3, 4);
  tensor("b", {2, 1}, {1, 2});  // would broadcast to a matrix
  node("z", "Add", {"y", "b"});
  EXPECT_THAT(refused(), HasSubstr("must take one number for each value"));
  weights.set_dims(0, int64_t{1} << 62);
  EXPECT_THAT(refused(), HasSubstr("must have 1 to 1000000 entries"));
}

TEST_F(OnnxImport, ReadsCastsWholeNumbersAndOneSidedClips) {
  const auto at = [](const std::string& name, double x1, double x2) {
    return run_layers(Imported(client_file("designs/" + name + ".onnx")).layers(), {x1, x2}).at(0);
  };
  EXPECT_EQ(at("cast", 1, 2), std::tanh(-3));
  EXPECT_EQ(at("constant-ints", 1, 2), -3);
  EXPECT_EQ(at("gather-int32", 1, 5), 3);
  EXPECT_EQ(at("clip-one-sided", 1, 2), -3);
  EXPECT_EQ(at("clip-one-sided", 7, 2), 1);
}

TEST_F(OnnxImport, AConstantThatIsCastIsRoundedToItsNewType) {
  tensor("W", {2, 1}, {0.1F, 1e-7F});
  onnx::AttributeProto& type = attribute(node("narrow", "Cast", {"W"}), "to");
  node("y", "MatMul", {"x", "narrow"});
  type.set_i(onnx::TensorProto::FLOAT16);
  EXPECT_THAT(layers(), HasSubstr("[[0.0999755859375,0.00000011920928955078125]]"));
  type.set_i(onnx::TensorProto::BFLOAT16);
  EXPECT_THAT(layers(), HasSubstr("[[0.10009765625,"));
}

// PyTorch broadcasts a Gaussian's mean against its spread, even if only the mean is used.
TEST_F(OnnxImport, ASpreadThatGivesOnlyAShapeIsLeftAlone) {
  tensor("W", {2, 1}, {1, -2});
  tensor("low", {}, {-20});
  attribute(node("floats", "Cast", {"x"}), "to").set_i(onnx::TensorProto::FLOAT);
  node("hidden", "Max", {"low", "floats"});
  node("mean", "MatMul", {"hidden", "W"});
  node("logarithm", "MatMul", {"hidden", "W"});
  node("clipped", "Clip", {"logarithm", "low"});
  node("spread", "Exp", {"clipped"});
  node("size", "Shape", {"mean"});
  node("zeros", "ConstantOfShape", {"size"});
  node("one", "Add", {"zeros", "mean"});
  node("both", "Add", {"one", "spread"});
  node("common", "Shape", {"both"});
  node("wide", "Expand", {"mean", "common"});
  node("action", "Tanh", {"wide"});
  EXPECT_EQ(run({1, 0.75}).at(0), std::tanh(-0.5));
  EXPECT_EQ(run({-30, -10.25}).at(0), std::tanh(0.5));
  node("noisy", "Add", {"mean", "spread"});
  EXPECT_THAT(refused(), HasSubstr("uses Exp"));
}

}  // namespace
}  // namespace roacert
