#pragma once

#include <gtest/gtest.h>
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include <sstream>

namespace roacert {

/// Checks a RapidCheck property from a fixed seed, so that every run tries the same cases.
template <typename Property>
void expect_property(Property property) {
  rc::detail::TestParams parameters;
  parameters.seed = 20'240'607;
  parameters.maxSuccess = 200;
  rc::detail::TestListenerAdapter silent;
  const std::unordered_map<std::string, rc::detail::Reproduce> replays;
  const auto result =
      rc::detail::checkTestable(property, rc::detail::TestMetadata(), parameters, silent, replays);
  std::ostringstream message;
  rc::detail::printResultMessage(result, message);
  EXPECT_TRUE(result.template is<rc::detail::SuccessResult>()) << message.str();
}

}  // namespace roacert
