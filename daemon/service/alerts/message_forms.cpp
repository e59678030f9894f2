#include "daemon/service/alerts/message_forms.hpp"

#include <fmt/chrono.h>
#include <google/protobuf/wrappers.pb.h>
#include <openssl/evp.h>

#include <random>

#include "daemon/results/messages.hpp"

namespace adtbench {
namespace {

/// The longest start of `text` that has at most `bytes` bytes and does not cut a UTF-8 character.
std::string_view start_of(std::string_view text, std::size_t bytes) {
  while (bytes > 0 && bytes < text.size() && (text[bytes] & 0xC0) == 0x80) --bytes;
  return text.substr(0, bytes);
}

/// The alert in one line. Discord takes 2000 characters, and escaping may double the length.
std::string headline(const v1::Alert& alert, std::size_t max_bytes = 990) {
  const std::string& severity = alert.event().severity();
  const std::string text = (severity == "alarm"     ? "ALARM: "
                            : severity == "warning" ? "Warning: "
                                                    : "") +
                           alert.text();
  return text.size() > max_bytes ? std::string(start_of(text, max_bytes - 3)) + "..." : text;
}

std::string json_string(const std::string& text) {
  google::protobuf::StringValue value;
  value.set_value(text);
  return to_json(value, false);
}

HttpMessage json_message(std::string body) { return {{"Content-Type: application/json"}, std::move(body)}; }

/// Encodes `text` in base64, in pieces of at most `bytes` bytes.
std::vector<std::string> base64_pieces(std::string_view text, std::size_t bytes, bool whole_characters) {
  std::vector<std::string> pieces;
  while (!text.empty()) {
    std::string_view piece = start_of(text, bytes);
    if (!whole_characters || piece.empty()) piece = text.substr(0, bytes);
    std::string& encoded = pieces.emplace_back(4 * (piece.size() / 3 + 1) + 1, '\0');
    encoded.resize(EVP_EncodeBlock(reinterpret_cast<unsigned char*>(encoded.data()),
                                   reinterpret_cast<const unsigned char*>(piece.data()),
                                   static_cast<int>(piece.size())));
    text.remove_prefix(piece.size());
  }
  return pieces;
}

}  // namespace

HttpMessage webhook_message(const v1::Alert& alert) { return json_message(to_json(alert, false)); }

HttpMessage slack_message(const v1::Alert& alert) {
  std::string text;
  for (const char c : headline(alert))
    text += c == '&' ? "&amp;" : c == '<' ? "&lt;" : c == '>' ? "&gt;" : std::string(1, c);
  return json_message(fmt::format(R"({{"text":{},"mrkdwn":false}})", json_string(text)));
}

// A workflow accepts any JSON, but posts only an Adaptive Card. A TextRun, unlike a TextBlock, is not read as
// Markdown.
HttpMessage teams_message(const v1::Alert& alert) {
  return json_message(fmt::format(
      R"({{"type":"message","attachments":[{{"contentType":"application/vnd.microsoft.card.adaptive",)"
      R"("contentUrl":null,"content":{{"type":"AdaptiveCard","version":"1.2",)"
      R"("$schema":"http://adaptivecards.io/schemas/adaptive-card.json",)"
      R"("body":[{{"type":"RichTextBlock","inlines":[{{"type":"TextRun","text":{}}}]}}]}}}}]}})",
      json_string(headline(alert))));
}

HttpMessage discord_message(const v1::Alert& alert) {
  std::string text;
  for (const char c : headline(alert)) {
    if (std::string_view("\\*_~`|[]<>#-").find(c) != std::string_view::npos) text += '\\';
    text += c;
  }
  return json_message(
      fmt::format(R"({{"content":{},"allowed_mentions":{{"parse":[]}}}})", json_string(text)));
}

HttpMessage ntfy_message(const v1::Alert& alert) {
  const std::string& severity = alert.event().severity();
  const int priority = severity == "alarm" ? 5 : severity == "warning" ? 4 : 3;
  return {
      {"Content-Type: text/plain; charset=utf-8", "Title: adtbench", fmt::format("Priority: {}", priority)},
      headline(alert)};
}

// The subject and the body are in base64, so that any text passes any server. RFC 2047 limits a line of the
// subject to 76 characters, and RFC 2045 a line of the body.
std::string email_message(const v1::Alert& alert, const std::string& from, const std::string& to,
                          UtcTime now) {
  const std::tm date = fmt::gmtime(std::chrono::system_clock::to_time_t(now));
  std::random_device random;
  std::string email = fmt::format(
      "Date: {:%a, %d %b %Y %H:%M:%S} +0000\r\nFrom: {}\r\nTo: {}\r\nMessage-ID: <{:x}.{:x}{}>\r\n"
      "Auto-Submitted: auto-generated\r\nMIME-Version: 1.0\r\nContent-Type: text/plain; charset=utf-8\r\n"
      "Content-Transfer-Encoding: base64\r\nSubject:",
      date, from, to, now.time_since_epoch().count(), random(), from.substr(from.find('@')));
  for (const std::string& piece : base64_pieces(headline(alert, 160), 39, true))
    email += fmt::format(" =?UTF-8?B?{}?=\r\n", piece);
  email += "\r\n";
  const v1::Event& event = alert.event();
  const std::string body = fmt::format("{}\r\n\r\nSeverity: {}\r\nKind of event: {}\r\nTime (UTC): {}\r\n",
                                       alert.text(), event.severity(), event.kind(), event.time_utc());
  for (const std::string& line : base64_pieces(body, 57, false)) email += line + "\r\n";
  return email;
}

}  // namespace adtbench
