#include <iostream>
#include <map>
#include <string>

struct Engine {
    using Text = std::string;
    Engine(Text host, int port, Text user, Text password, Text target, int heartbeat, Text store) {
        say(host, port, user, password, target, heartbeat, store);
    }

    template <class... Words> void say(Text first, Words... rest) {
        ((std::cout << first) , ... , (std::cout << " " << rest));
        std::cout << "\n";
    }
    void start() { say("start"); }
    void log_out() { say("log_out"); }
    void log_on_to_venue() { say("log_on_to_venue"); }
    void buy_at_market(Text symbol, Text amount) { say("buy_at_market", symbol, amount); }
    void buy_at_limit(Text symbol, Text amount, Text price) { say("buy_at_limit", symbol, amount, price); }
    void cancel_latest_limit_order() { say("cancel_latest_limit_order"); }
    std::map<Text, Text> position() { return {{"EUR/USD", "1234567.89"}, {"GBP/USD", "-5"}}; }
    std::map<Text, Text> open_orders() { return {}; }
};
