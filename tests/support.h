#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>

#include "proto/io/errors.h"

namespace roacert {

/// The message of the InputError that `action` throws, or "accepted".
template <typename Action>
std::string refusal_of(Action action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

inline std::string repeated(const std::string& text, size_t count) {
  std::string result;
  while (count-- > 0) result += text;
  return result;
}

}  // namespace roacert
