#include "server/http/crypto.h"

#include <fmt/format.h>
#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>

#include <array>
#include <stdexcept>

namespace roacert {
namespace {

using Digest = std::array<unsigned char, 32>;

const unsigned char* raw(std::string_view bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}

std::string hexadecimal(const Digest& digest, bool computed) {
  if (!computed) throw std::runtime_error("OpenSSL cannot compute SHA-256");
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

}  // namespace

std::string digest_of(std::string_view bytes) {
  Digest digest{};
  const int done = EVP_Digest(bytes.data(), bytes.size(), digest.data(), nullptr, EVP_sha256(), nullptr);
  return hexadecimal(digest, done == 1);
}

std::string signature_of(std::string_view bytes, std::string_view key) {
  Digest digest{};
  const unsigned char* done = HMAC(EVP_sha256(), key.data(), static_cast<int>(key.size()), raw(bytes),
                                   bytes.size(), digest.data(), nullptr);
  return hexadecimal(digest, done != nullptr);
}

bool same_secret(std::string_view a, std::string_view b) {
  const std::string first = digest_of(a), second = digest_of(b);
  return CRYPTO_memcmp(first.data(), second.data(), first.size()) == 0;
}

std::optional<std::string> from_base64(std::string text) {
  std::erase_if(text, [](char c) { return c == '\n' || c == '\r' || c == ' '; });
  const size_t padding = text.size() - std::min(text.find('='), text.size());
  if (padding > 2 || (padding > 0 && text.back() != '=')) return std::nullopt;
  std::string bytes(text.size(), '\0');
  const int count = EVP_DecodeBlock(reinterpret_cast<unsigned char*>(bytes.data()), raw(text),
                                    static_cast<int>(text.size()));
  if (count < static_cast<int>(padding)) return std::nullopt;
  bytes.resize(static_cast<size_t>(count) - padding);
  return bytes;
}

}  // namespace roacert
