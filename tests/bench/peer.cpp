// QuickFIX C++ as an acceptor: peer build|reuse SETTINGS NEW TRADE. peer.py explains the arguments.
#include <quickfix/Application.h>
#include <quickfix/FileStore.h>
#include <quickfix/Session.h>
#include <quickfix/SocketAcceptor.h>

#include <fstream>
#include <iostream>

struct Acceptor : FIX::NullApplication {
  std::vector<FIX::Message> reports;
  bool reuse = false;
  long ids = 0;

  void fromApp(const FIX::Message& order, const FIX::SessionID& session) throw() override {
    std::string orderId = "O" + std::to_string(ids++);
    for (FIX::Message& model : reports) {
      FIX::Message built;
      if (!reuse) {
        built.getHeader().setField(35, "8");
        for (const FIX::FieldBase& field : model) built.setField(field.getTag(), field.getString());
      }
      FIX::Message& report = reuse ? model : built;
      report.setField(11, order.getField(11));
      report.setField(37, orderId);
      report.setField(17, "E" + std::to_string(ids++));
      FIX::Session::sendToTarget(report, session);
    }
  }
};

int main(int count, char** arguments) {
  Acceptor application;
  application.reuse = std::string(arguments[1]) == "reuse";
  for (int at = 3; at < count; ++at) {
    std::string text;
    std::ifstream file(arguments[at]);
    std::getline(file, text);
    application.reports.emplace_back(text, false);
  }
  FIX::SessionSettings settings(arguments[2]);
  FIX::FileStoreFactory store(settings);
  FIX::SocketAcceptor acceptor(application, store, settings);
  acceptor.start();
  std::cout << "ready" << std::endl;
  std::cin.get();
}
