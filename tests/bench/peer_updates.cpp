// QuickFIX C++ as a feed: peer_updates build|reuse SETTINGS UPDATES COUNT.
// It answers any request with COUNT messages, taken in turn from UPDATES, which has one of ours on each line.
// `build` makes each field by field. `reuse` sends message objects that were made beforehand.
#include <quickfix/Application.h>
#include <quickfix/FileStore.h>
#include <quickfix/Group.h>
#include <quickfix/Session.h>
#include <quickfix/SocketAcceptor.h>

#include <fstream>
#include <iostream>
#include <set>
#include <sstream>

using Fields = std::vector<std::pair<int, std::string>>;
const int NoMDEntries = 268, MDUpdateAction = 279;

struct Update {
  Fields body;
  std::vector<Fields> entries;
};

Update parse(const std::string& line) {
  const std::set<int> header = {8, 9, 10, 34, 35, 49, 52, 56, 1129, NoMDEntries};
  Update update;
  std::istringstream stream(line);
  for (std::string pair; std::getline(stream, pair, '\x01');) {
    int tag = std::stoi(pair);
    if (tag == MDUpdateAction) update.entries.emplace_back();
    Fields& fields = update.entries.empty() ? update.body : update.entries.back();
    if (!header.count(tag)) fields.emplace_back(tag, pair.substr(pair.find('=') + 1));
  }
  return update;
}

void build(const Update& update, FIX::Message& message) {
  message.getHeader().setField(35, "X");
  for (const auto& field : update.body) message.setField(field.first, field.second);
  for (const Fields& entry : update.entries) {
    FIX::Group group(NoMDEntries, MDUpdateAction);
    for (const auto& field : entry) group.setField(field.first, field.second);
    message.addGroup(group);
  }
}

struct Feed : FIX::NullApplication {
  std::vector<Update> updates;
  std::vector<FIX::Message> readyMade;
  long count = 0;

  void fromApp(const FIX::Message&, const FIX::SessionID& id) throw() override {
    FIX::Session* session = FIX::Session::lookupSession(id);
    for (long sent = 0; sent < count; ++sent) {
      if (readyMade.empty()) {
        FIX::Message message;
        build(updates[sent % updates.size()], message);
        session->send(message);
      } else {
        session->send(readyMade[sent % readyMade.size()]);
      }
    }
  }
};

int main(int, char** arguments) {
  Feed feed;
  feed.count = std::stol(arguments[4]);
  std::ifstream file(arguments[3]);
  for (std::string line; std::getline(file, line);) {
    feed.updates.push_back(parse(line));
    if (std::string(arguments[1]) == "reuse") {
      feed.readyMade.emplace_back();
      build(feed.updates.back(), feed.readyMade.back());
    }
  }
  FIX::SessionSettings settings(arguments[2]);
  FIX::FileStoreFactory store(settings);
  FIX::SocketAcceptor acceptor(feed, store, settings);
  acceptor.start();
  std::cout << "ready" << std::endl;
  std::cin.get();
}
