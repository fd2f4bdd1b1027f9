#pragma once

#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <vector>

#include "proto/certificate/certificate.h"
#include "proto/certificate/level_set/frame.h"

namespace roacert {

/// Everything known at one place in a proof: the loop's own inequalities and equalities, and the
/// conditions in force.
class Context {
 public:
  /// `level` is gamma - V where the proof is only about the proved set. `frame` must outlive the Context.
  explicit Context(const Frame& frame, std::optional<Polynomial> level = std::nullopt)
      : frame_(&frame), level_(std::move(level)) {}

  const Frame& frame() const { return *frame_; }
  const std::vector<Polynomial>& given() const { return given_; }
  const std::vector<Enclosure>& enclosures() const { return enclosures_; }
  Range range(int variable) const;
  /// Whether this is a ReLU or a step whose sign the conditions fix, so that it is replaced.
  bool is_fixed(int variable) const;

  void assume(const Condition& condition);
  /// Throws ProofError unless the enclosure holds on the range of its signal's argument.
  void establish(const Enclosure& enclosure);

  /// A polynomial that is not negative here. Throws ProofError if there is no such fact.
  Polynomial fact(const Fact& fact) const;
  /// The sum of the terms, which is not negative here if every Gram matrix is positive semidefinite.
  Polynomial expand(const std::vector<SosTerm>& terms) const;
  /// With each ReLU of fixed sign replaced by 0 or by its argument.
  Polynomial substitute(const Polynomial& polynomial) const;
  /// A polynomial of the same value here, by the equalities of the ReLUs. The map is linear.
  Polynomial reduce(const Polynomial& polynomial) const;
  bool is_reduced(const Monomial& monomial) const;

 private:
  /// An ordinary ReLU or a step: it is either 0 or its active value.
  bool is_switch(int variable) const;
  std::optional<Polynomial> potential_fact(const Fact& fact) const;
  Polynomial enclosure_fact(const Enclosure& enclosure) const;
  int variable_to_rewrite(const Monomial& monomial) const;
  Polynomial active_value(int variable) const;
  void fix(int variable, bool active);

  const Frame* frame_;
  std::optional<Polynomial> level_;
  std::vector<Polynomial> given_;
  std::map<int, Range> ranges_;
  std::vector<bool> fixed_;
  std::shared_ptr<const std::vector<Polynomial>> images_;  // of every variable, once a ReLU is fixed
  std::vector<Enclosure> enclosures_;
};

}  // namespace roacert
