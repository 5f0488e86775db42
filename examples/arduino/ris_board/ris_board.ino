// A 1-bit RIS behind a chain of 74HC595 shift registers, for risctl's `generic` protocol.
// bench.toml, one folder up, is the config that matches it.
//
//   P<data><checksum>\n   latches the data and answers OK\n
//   ?\n                   answers =<data>\n
//
// <data> is two hex digits per register, in the order in which the bytes are shifted out;
// <checksum> is the XOR of those bytes. Any other line gets ERR\n and changes nothing.

const unsigned int ELEMENTS = 64;
const unsigned long BAUD = 115200;
const uint8_t DATA_PIN = 11;   // to SER of the first register
const uint8_t CLOCK_PIN = 13;  // to every SRCLK
const uint8_t LATCH_PIN = 10;  // to every RCLK

const unsigned int REGISTERS = (ELEMENTS + 7) / 8;
const unsigned int LINE_LENGTH = 1 + 2 * (REGISTERS + 1);

uint8_t latched[REGISTERS];
char line[LINE_LENGTH];
unsigned int received = 0;  // stops one past LINE_LENGTH, which marks a line as too long

void latch() {
  digitalWrite(LATCH_PIN, LOW);
  for (unsigned int i = 0; i < REGISTERS; i++) shiftOut(DATA_PIN, CLOCK_PIN, MSBFIRST, latched[i]);
  digitalWrite(LATCH_PIN, HIGH);
}

int hexDigit(char c) {
  if (c >= '0' && c <= '9') return c - '0';
  if (c >= 'A' && c <= 'F') return c - 'A' + 10;
  if (c >= 'a' && c <= 'f') return c - 'a' + 10;
  return -1;
}

// The line's byte number `index`, or -1 if it is not hex.
int hexByte(unsigned int index) {
  int high = hexDigit(line[1 + 2 * index]);
  int low = hexDigit(line[2 + 2 * index]);
  return high < 0 || low < 0 ? -1 : 16 * high + low;
}

bool isFrame() {
  if (received != LINE_LENGTH || line[0] != 'P') return false;
  int check = 0;
  for (unsigned int i = 0; i <= REGISTERS; i++) {
    int value = hexByte(i);
    if (value < 0) return false;
    check ^= value;
  }
  return check == 0;
}

void report() {
  const char digits[] = "0123456789ABCDEF";
  Serial.print('=');
  for (unsigned int i = 0; i < REGISTERS; i++) {
    Serial.print(digits[latched[i] >> 4]);
    Serial.print(digits[latched[i] & 15]);
  }
  Serial.print('\n');
}

void execute() {
  if (received == 1 && line[0] == '?') {
    report();
  } else if (isFrame()) {
    for (unsigned int i = 0; i < REGISTERS; i++) latched[i] = hexByte(i);
    latch();
    Serial.print("OK\n");  // only now: the sweep starts on this
  } else {
    Serial.print("ERR\n");
  }
}

void setup() {
  pinMode(DATA_PIN, OUTPUT);
  pinMode(CLOCK_PIN, OUTPUT);
  pinMode(LATCH_PIN, OUTPUT);
  latch();  // the registers power up holding anything
  Serial.begin(BAUD);
  Serial.print("READY\n");
}

void loop() {
  int c = Serial.read();
  if (c == '\n') {
    execute();
    received = 0;
  } else if (c >= 0 && received <= LINE_LENGTH) {
    if (received < LINE_LENGTH) line[received] = c;
    received++;
  }
}
