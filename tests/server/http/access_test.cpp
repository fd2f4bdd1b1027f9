#include "server/http/access.h"

#include <gtest/gtest.h>

#include "server/http/crypto.h"

namespace roacert {
namespace {

Request with(const std::string& header, const std::string& value) {
  return {.method = "GET", .headers = {{header, value}}};
}

TEST(Access, ASessionEndsWithItsTimeOrItsToken) {
  const Access access("token", {});
  const std::string set = access.session_cookie({}, 1000), cookie = set.substr(0, set.find(';'));
  EXPECT_TRUE(access.signed_in(with("cookie", "a=b; " + cookie + "; c=d"), 1000 + 7 * 86400 - 1));
  EXPECT_FALSE(access.signed_in(with("cookie", cookie), 1000 + 7 * 86400));
  EXPECT_FALSE(Access("changed", {}).signed_in(with("cookie", cookie), 1000));
  for (size_t i = 0; i < cookie.size(); ++i) {
    std::string altered = cookie;
    altered[i] = altered[i] == '9' ? '8' : '9';
    EXPECT_FALSE(access.signed_in(with("cookie", altered), 1000)) << altered;
  }
}

TEST(Access, OnlyTheWholeTokenPasses) {
  const Access access("token", {});
  EXPECT_TRUE(access.signed_in(with("authorization", "bearer  token"), 0));
  for (const char* wrong :
       {"", "token", "Bearer", "Bearer ", "Bearer toke", "Bearer tokens", "Basic token"}) {
    EXPECT_FALSE(access.signed_in(with("authorization", wrong), 0)) << wrong;
  }
}

TEST(Access, KnowsAddressesLocalhostAndTheNamesGiven) {
  const Access access("", {"Lab.example"});
  for (const char* host : {"localhost", "LOCALHOST:80", "127.0.0.1:1", "[::1]:8080", "lab.example.:443"}) {
    EXPECT_NO_THROW(access.check_origin(with("host", host))) << host;
  }
  for (const char* host : {"other.example", "localhost.example", "127.0.0.1.example", "x.lab.example", "["}) {
    EXPECT_THROW(access.check_origin(with("host", host)), Problem) << host;
  }
}

TEST(Crypto, AgreesWithPublishedVectors) {
  // RFC 4231 and RFC 4648.

  EXPECT_EQ(signature_of("what do ya want for nothing?", "Jefe"),
            "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843");
  EXPECT_EQ(from_base64("Zm9v\nYg=="), "foob");
  EXPECT_EQ(from_base64("Zm9vYmE="), "fooba");
  EXPECT_EQ(from_base64(""), "");
  for (const char* wrong : {"Zm9", "Zm9v*g==", "Zg==Zg==", "="}) EXPECT_FALSE(from_base64(wrong)) << wrong;
}

TEST(Request, DecodesItsQuery) {
  Request request;
  request.set_target("/p?at.q=10+deg&&x=%CE%b4%2B&flag");
  EXPECT_EQ(request.path, "/p");
  EXPECT_EQ(request.query, (Pairs{{"at.q", "10 deg"}, {"x", "δ+"}, {"flag", ""}}));
  for (const char* wrong : {"/?a=%", "/?a=%4", "/?a=%zz", "/?a=%-1"}) {
    EXPECT_THROW(request.set_target(wrong), Problem) << wrong;
  }
}

}  // namespace
}  // namespace roacert
