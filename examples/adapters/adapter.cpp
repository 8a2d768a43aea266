// Connects whisperer-sim to your engine. Change the calls on `engine` to your own.
#include <cstdlib>
#include <iomanip>
#include <iostream>
#include <map>
#include <sstream>
#include <string>

#include "engine.hpp"

static std::string setting(const std::string& name) {
    const char* value = std::getenv(("WHISPERER_" + name).c_str());
    return value ? value : "";
}

// Amounts are decimal text, as a stream would round a double to six digits.
static std::string json(const std::map<std::string, std::string>& amounts) {
    std::ostringstream out;
    for (const auto& [key, amount] : amounts)
        out << (out.tellp() > 0 ? ", " : "") << std::quoted(key) << ": " << std::quoted(amount);
    return "{" + out.str() + "}";
}

int main() {
    Engine engine(setting("HOST"), std::stoi(setting("PORT")), setting("USERNAME"), setting("PASSWORD"),
                  setting("TARGET"), std::stoi(setting("HEARTBEAT")), setting("STATE_DIR"));
    engine.start();  // connects in a thread of its own, and again after a drop

    for (std::string cue; std::getline(std::cin, cue);) {
        if (cue == "logout") engine.log_out();
        else if (cue == "venue-logon") engine.log_on_to_venue();
        else if (cue == "order") engine.buy_at_market("EUR/USD", "1000000");
        else if (cue == "limit-order") engine.buy_at_limit("EUR/USD", "1000000", "1.00000");
        else if (cue == "cancel") engine.cancel_latest_limit_order();
        else if (cue == "state")  // in one write, so that no other thread's output lands inside the line
            std::cout << "WHISPERER_STATE {\"position\": " + json(engine.position()) +
                             ", \"open_orders\": " + json(engine.open_orders()) + "}\n"
                      << std::flush;
        else std::cerr << "Unknown cue: " << cue << "\n";
    }
}
