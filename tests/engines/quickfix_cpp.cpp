// QuickFIX C++ as a client for `whisperer-sim run --client`.
// It reads the WHISPERER_* variables, and obeys the cues `logout` and `venue-logon`.
//
//     g++ -std=c++14 -w quickfix_cpp.cpp -o quickfix_cpp -lquickfix -pthread

#include <cstdlib>
#include <iostream>
#include <sstream>
#include <string>

#include <quickfix/Application.h>
#include <quickfix/Log.h>
#include <quickfix/MessageStore.h>
#include <quickfix/Session.h>
#include <quickfix/SessionSettings.h>
#include <quickfix/SocketInitiator.h>

static std::string told(const std::string& name) {
  const char* value = std::getenv(("WHISPERER_" + name).c_str());
  if (!value) {
    std::cerr << "WHISPERER_" << name << " is not set.\n";
    std::exit(2);
  }
  return value;
}

class Client : public FIX::NullApplication {
  void toAdmin(FIX::Message& message, const FIX::SessionID& id) override {
    if (message.getHeader().getField(35) != "A") return;
    message.setField(553, told("USERNAME"));
    message.setField(554, told("PASSWORD"));
    // 1.15.1 has no setting for this.
    message.setField(789, std::to_string(FIX::Session::lookupSession(id)->getExpectedTargetNum()));
  }
};

int main() {
  std::stringstream text;
  text << "[DEFAULT]\nConnectionType=initiator\nReconnectInterval=1\n"
       << "[SESSION]\nBeginString=FIXT.1.1\nDefaultApplVerID=FIX.5.0SP2\nUseDataDictionary=N\n"
       << "SocketNodelay=Y\nStartTime=00:00:00\nEndTime=00:00:00\n"
       << "SocketConnectHost=" << told("HOST") << "\nSocketConnectPort=" << told("PORT")
       << "\nSenderCompID=" << told("USERNAME") << "\nTargetCompID=" << told("TARGET")
       << "\nHeartBtInt=" << told("HEARTBEAT") << "\n";
  try {
    FIX::SessionSettings settings(text);
    const FIX::SessionID id = *settings.getSessions().begin();
    Client client;
    FIX::MemoryStoreFactory store;
    FIX::ScreenLogFactory log(true, true, true);
    FIX::SocketInitiator initiator(client, store, settings, log);
    initiator.start();
    for (std::string cue; std::getline(std::cin, cue);) {
      if (cue == "logout") {
        FIX::Session::lookupSession(id)->logout();
      } else if (cue == "venue-logon") {
        FIX::Message request;
        request.getHeader().setField(35, "BE");
        request.setField(924, "1");
        FIX::Session::sendToTarget(request, id);
      }
    }
    initiator.stop();
  } catch (const FIX::ConfigError& error) {
    std::cerr << error.what() << "\n";
    return 2;
  }
}
