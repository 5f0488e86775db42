// Runs the sketch on the host: Serial is stdin and stdout, and the pins drive a model of a
// 74HC595 chain whose outputs go to stderr at each latch, QA of the first register first.
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <cstring>

enum { LOW, HIGH, OUTPUT, MSBFIRST, LSBFIRST };
void pinMode(uint8_t, int) {}
void digitalWrite(uint8_t pin, int level);

void shiftOut(uint8_t data, uint8_t clock, int order, uint8_t value) {
  for (int i = 0; i < 8; i++) {
    digitalWrite(data, value >> (order == MSBFIRST ? 7 - i : i) & 1);
    digitalWrite(clock, HIGH);
    digitalWrite(clock, LOW);
  }
}

void put(int file, const char* text, size_t length) {
  if (write(file, text, length) < 0) exit(1);
}

struct {
  void begin(unsigned long) {}
  void print(char c) { put(1, &c, 1); }
  void print(const char* text) { put(1, text, strlen(text)); }
  int read() {
    unsigned char c;
    if (::read(0, &c, 1) != 1) exit(0);
    return c;
  }
} Serial;

#include "ris_board.ino"

int levels[256];
char chain[8 * REGISTERS + 1];

void digitalWrite(uint8_t pin, int level) {
  bool rises = level && !levels[pin];
  levels[pin] = level;
  if (rises && pin == CLOCK_PIN) {
    memmove(chain + 1, chain, sizeof chain - 2);
    chain[0] = '0' + levels[DATA_PIN];
  }
  if (rises && pin == LATCH_PIN) put(2, chain, sizeof chain);
}

int main() {
  memset(chain, '1', sizeof chain);
  chain[sizeof chain - 1] = '\n';
  setup();
  for (;;) loop();
}
