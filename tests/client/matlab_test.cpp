#include <matio.h>
#include <zlib.h>

#include <array>
#include <cmath>

#include "proto/io/intake/intake.h"
#include "proto/job/job.h"
#include "tests/client/import_support.h"

namespace roacert {
namespace {

using testing::HasSubstr;

/// `values` go column by column.
matvar_t* matrix(const char* name, size_t rows, std::vector<double> values) {
  std::array<size_t, 2> shape{rows, values.size() / rows};
  return Mat_VarCreate(name, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, shape.data(), values.data(), 0);
}

matvar_t* cell(const char* name, std::vector<matvar_t*> entries) {
  std::array<size_t, 2> shape{1, entries.size()};
  return Mat_VarCreate(name, MAT_C_CELL, MAT_T_CELL, 2, shape.data(), static_cast<void*>(entries.data()), 0);
}

matvar_t* structure(const char* name, std::vector<matvar_t*> fields) {
  std::array<size_t, 2> shape{1, 1};
  fields.push_back(nullptr);
  return Mat_VarCreate(name, MAT_C_STRUCT, MAT_T_STRUCT, 2, shape.data(), static_cast<void*>(fields.data()),
                       0);
}

matvar_t* text(const char* name, std::string letters) {
  std::array<size_t, 2> shape{1, letters.size()};
  return Mat_VarCreate(name, MAT_C_CHAR, MAT_T_UINT8, 2, shape.data(), letters.data(), 0);
}

std::vector<matvar_t*> feedback() {
  return {matrix("A", 2, {1, 0, 0.1, 1}), matrix("B", 2, {0, 0.5}), matrix("K", 1, {-1, -2}),
          matrix("umax", 1, {3})};
}

class MatlabImport : public testing::Test {
 protected:
  void save(const std::vector<matvar_t*>& variables, mat_ft version = MAT_FT_MAT5,
            matio_compression compression = MAT_COMPRESSION_NONE) const {
    std::filesystem::remove(path);
    mat_t* file = Mat_CreateVer(path.c_str(), nullptr, version);
    ASSERT_NE(file, nullptr);
    for (matvar_t* variable : variables) {
      EXPECT_EQ(Mat_VarWrite(file, variable, compression), 0);
      Mat_VarFree(variable);
    }
    Mat_Close(file);
  }

  Json import(const std::vector<std::string>& options = {}) {
    const Imported imported(path, options);
    omitted = imported.omitted();
    return imported.job;
  }

  Scratch scratch;
  std::string path = scratch.path("design.mat");
  std::string omitted;
};

TEST_F(MatlabImport, EveryVersionGivesTheExactMatrices) {
  for (const auto& [version, compression] :
       {std::pair(MAT_FT_MAT4, MAT_COMPRESSION_NONE), std::pair(MAT_FT_MAT5, MAT_COMPRESSION_NONE),
        std::pair(MAT_FT_MAT5, MAT_COMPRESSION_ZLIB), std::pair(MAT_FT_MAT73, MAT_COMPRESSION_ZLIB)}) {
    save(feedback(), version, compression);
    EXPECT_EQ(
        read_job(import()).document.at("model").dump(),
        R"({"type":"state-space","A":[[1,0.1000000000000000055511151231257827021181583404541015625],[0,1]],)"
        R"("B":[[0],[0.5]],"K":[[-1,-2]],"u_max":[3],"u_min":[-3]})")
        << version;
  }
}

TEST_F(MatlabImport, MapRenamesAndNegates) {
  save({structure("sys", {matrix("A", 1, {-1}), matrix("B", 1, {1})}), matrix("gain", 1, {2}),
        matrix("Ts", 1, {0.25}), matrix("u_max", 1, {1}), matrix("Q", 1, {NAN})});
  const Json model = import({"--map", "K=-gain", "--continuous"}).at("model");
  EXPECT_EQ(model.at("A").dump() + model.at("K").dump() + model.at("T_s").dump(), "[[-1]][[-2]]0.25");
  EXPECT_THAT(omitted, HasSubstr("play no part: Q."));
  EXPECT_THAT(refusal_of([&] { import({"--map", "K=gian"}); }), HasSubstr("did you mean \"gain\"?"));
  EXPECT_THAT(refusal_of([&] {
                import({"--map", "K=gain", "--map", "F=gain"});
              }),
              HasSubstr("--map names F"));
  EXPECT_THAT(refusal_of([&] { import({"--map", "K=Q"}); }), HasSubstr("Q holds Inf or NaN"));
}

TEST_F(MatlabImport, ARenEqualsTheSaturationItSpellsOut) {
  save({matrix("Ap", 1, {1.25}), matrix("Bp", 1, {1}), matrix("D12", 2, {-0.5, 0.5}),
        matrix("b_v", 2, {-1, -1}), matrix("D21", 1, {-1, 1}), matrix("D22", 1, {-0.5})});
  const Json model = import().at("model");
  EXPECT_EQ(model.dump(),
            R"({"type":"ren","plant":{"A":[[1.25]],"B":[[1]]},)"
            R"("controller":{"D12":[[-0.5],[0.5]],"b_v":[-1,-1],"D21":[[-1,1]],"D22":[[-0.5]]}})");
  EXPECT_EQ(read_model(Field(model)).signal_count(), 2);
}

TEST_F(MatlabImport, ANetworkMayBeInCells) {
  save({cell("W", {matrix("", 2, {1, 2, 3, 4}), matrix("", 1, {5, 6})}),
        cell("b", {matrix("", 2, {7, 8}), matrix("", 1, {9})})});
  EXPECT_EQ(
      import({"--activation", "relu"}).at("networks").at("policy").at("layers").dump(),
      R"([{"W":[[1,3],[2,4]],"b":[7,8],"activation":"relu"},{"W":[[5,6]],"b":[9],"activation":"linear"}])");
  save({matrix("W1", 2, {1, 2}), matrix("W2", 2, {1, 2})});
  EXPECT_THAT(refusal_of([&] { import(); }), HasSubstr("W2 is 2 by 1"));
}

TEST_F(MatlabImport, ActivationsAreReadOrRequired) {
  const auto kinds = [](const Imported& imported) {
    std::string names;
    for (const Json& layer : imported.layers().items()) names += layer.at("activation").text() + " ";
    return names;
  };
  const std::string stated = client_file("designs/act-fcns.mat");
  EXPECT_EQ(kinds(Imported(stated)), "relu tanh ");
  EXPECT_EQ(kinds(Imported(stated, {"--activation", "relu"})), "relu tanh ");
  EXPECT_EQ(kinds(Imported(stated, {"--activation", "elu,purelin"})), "elu linear ");
  EXPECT_THAT(import_refusal(stated, {"--activation", "tanh"}),
              HasSubstr("the file's act_fcns says relu, tanh"));
  for (const mat_ft version : {MAT_FT_MAT5, MAT_FT_MAT73}) {
    save({matrix("W1", 1, {1}), matrix("W2", 1, {2}), cell("kinds", {text("", "logsig"), text("", "Tansig")}),
          text("one", "relu"), cell("odd", {text("", "relu"), text("", "softmax")})},
         version);
    EXPECT_THAT(import_refusal(path), HasSubstr("does not say what its activations are"));
    EXPECT_EQ(kinds(Imported(path, {"--map", "activation=kinds"})), "sigmoid tanh ");
    EXPECT_THAT(import_refusal(path, {"--map", "activation=one"}), HasSubstr("has 2 layers"));
    EXPECT_THAT(import_refusal(path, {"--map", "activation=odd"}), HasSubstr("\"softmax\""));
  }
}

TEST_F(MatlabImport, AnObjectIsNamedAndHidesNoMatrix) {
  const std::string file = read_bytes(client_file("designs/ss-object.mat"));
  const std::string plain = file.substr(128);
  std::string packed(compressBound(plain.size()), 0);
  uLongf length = packed.size();
  compress(reinterpret_cast<Bytef*>(packed.data()), &length, reinterpret_cast<const Bytef*>(plain.data()),
           plain.size());
  const std::string tag{15, 0, 0, 0, static_cast<char>(length), 0, 0, 0};
  for (const std::string& object : {plain, tag + packed.substr(0, length)}) {
    scratch.write("design.mat", file.substr(0, 128) + object);
    EXPECT_THAT(import_refusal(path), HasSubstr("sys is an object of the class ss"));
    save(feedback());
    scratch.write("design.mat", read_bytes(path).insert(128, object));
    EXPECT_EQ(import().at("model").at("K").dump(), "[[-1,-2]]");
    EXPECT_THAT(omitted, HasSubstr("play no part: sys."));
  }
}

TEST_F(MatlabImport, AMissShowsAMapThatWorks) {
  save({matrix("Q", 2, {1, 0, 0, 1}), matrix("Ad", 2, {1, 0, 0.1, 1}), matrix("Bd", 2, {0, 0.5}),
        matrix("C", 1, {1, 0}), matrix("Klqr", 1, {1, 2})});
  EXPECT_THAT(import_refusal(path),
              testing::AllOf(HasSubstr("Klqr (1 by 2)"), HasSubstr("--map A=Ad --map B=Bd --map K=-Klqr")));
  EXPECT_THAT(import_refusal(path, {"--map", "A=Ad", "--map", "B=Bd"}), HasSubstr("work: --map K=-Klqr"));
  save({matrix("fc1_weight", 2, {1, 2}), matrix("fc1_bias", 1, {1, 2}), matrix("fc2_weight", 1, {1, 2}),
        matrix("fc2_bias", 1, {1})});
  EXPECT_THAT(import_refusal(path), HasSubstr("--map W1=fc1_weight --map b1=fc1_bias --map W2=fc2_weight"));
}

TEST_F(MatlabImport, ALimitFromSetIsMirrored) {
  save(feedback());
  EXPECT_EQ(import({"--set", "u_max=0.5"}).at("model").at("u_min"), Json(-0.5));
  EXPECT_EQ(import({"--set", "u_max=20 deg"}).at("model").at("u_min"), Json("-20 deg"));
  EXPECT_EQ(import({"--set", "u_max=1 + 2"}).at("model").at("u_min"), Json("-(1 + 2)"));
  EXPECT_EQ(import({"--set", "u_min=-1"}).at("model").at("u_min"), Json(-1));
}

TEST_F(MatlabImport, ACutFileNeverGivesOtherNumbers) {
  for (const auto& [version, compression] :
       {std::pair(MAT_FT_MAT4, MAT_COMPRESSION_NONE), std::pair(MAT_FT_MAT5, MAT_COMPRESSION_NONE),
        std::pair(MAT_FT_MAT5, MAT_COMPRESSION_ZLIB)}) {
    save(feedback(), version, compression);
    const Json whole = import().at("model");
    const std::string bytes = read_bytes(path);
    for (size_t length = 0; length < bytes.size(); ++length) {
      scratch.write("design.mat", bytes.substr(0, length));
      Json part = Json::object();
      refusal_of([&] { part = import().at("model"); });
      for (const auto& [key, value] : part.members()) ASSERT_EQ(value.dump(), whole.at(key).dump()) << length;
    }
  }
}

TEST_F(MatlabImport, AVariableThatCannotBeReadMattersOnlyIfItIsUsed) {
  for (const std::string name : {"inflate-subsystem.mat", "handle-v73.mat"}) {
    const Json model = Imported(client_file("designs/" + name)).job.at("model");
    EXPECT_EQ(model.at("A").items()[0].items()[0].as_double(), 1.01);
    EXPECT_EQ(model.at("K").dump() + model.at("u_max").dump(), "[[-2]][1]");
  }
  EXPECT_THAT(import_refusal(client_file("designs/handle-v73.mat"), {"--map", "K=f"}),
              HasSubstr("f cannot be read"));
}

}  // namespace
}  // namespace roacert
