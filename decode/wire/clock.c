#include "decode/wire/clock.h"

/* What Linux may add between the driver's interrupt and the reader, on a machine that is not
 * overloaded. Stalls of the reader itself are measured, and stored with the read. */
#define HOST_DELAY (2 * RTU_MS)
/* Adapters hand over a part-filled batch after about this many idle characters. */
#define IDLE_CHARACTERS 4
/* An FTDI sends a USB packet when it has 62 bytes, or when its timer runs out. Linux's ftdi_sio
 * asks for 512 bytes at a time, and gets them with the eighth full packet or the first short one.
 */
#define FTDI_PACKET_BYTES 62
#define FTDI_PACKETS_HELD 8
#define USB_DELAY RTU_MS

static const struct {
    const char *name;
    rtu_stamp stamp;
    int64_t delay;
    int64_t batch; /* bytes held back while the line stays busy */
    bool assumed;
    int64_t timer; /* of an FTDI */
} adapters[RTU_ADAPTER_COUNT] = {
    [RTU_ADAPTER_UNKNOWN] = {"unknown adapter", RTU_STAMP_READ, 30 * RTU_MS, 32, true, 0},
    [RTU_ADAPTER_LOGIC_ANALYZER] = {"logic analyzer", RTU_STAMP_START_BIT, 0, 0, false, 0},
    [RTU_ADAPTER_UART] = {"UART with FIFO", RTU_STAMP_READ, HOST_DELAY, 16, false, 0},
    [RTU_ADAPTER_UART_UNBUFFERED] = {"UART, byte by byte", RTU_STAMP_READ, HOST_DELAY, 0, false, 0},
    [RTU_ADAPTER_FTDI] = {"FTDI, 16 ms timer", RTU_STAMP_READ, USB_DELAY + HOST_DELAY, 0, false,
                          16 * RTU_MS},
    [RTU_ADAPTER_FTDI_LOW_LATENCY] = {"FTDI, 1 ms timer", RTU_STAMP_READ, USB_DELAY + HOST_DELAY, 0,
                                      false, RTU_MS},
    [RTU_ADAPTER_CH340] = {"CH340", RTU_STAMP_READ, USB_DELAY + HOST_DELAY, 32, false, 0},
    [RTU_ADAPTER_PTY] = {"pseudo-terminal", RTU_STAMP_READ, 30 * RTU_MS, 32, true, 0},
    [RTU_ADAPTER_NETWORK] = {"network", RTU_STAMP_READ, 250 * RTU_MS, 256, true, 0},
    [RTU_ADAPTER_OTHER_CAPTURE] = {"another tool's capture", RTU_STAMP_EITHER_END, 30 * RTU_MS, 32,
                                   true, 0},
    [RTU_ADAPTER_LOG] = {"log file", RTU_STAMP_EITHER_END, 250 * RTU_MS, 32, true, 0},
    [RTU_ADAPTER_PACKETS] = {"network capture", RTU_STAMP_START_BIT, 0, 0, false, 0},
};

/* Where the line can fill a packet before the timer runs out, each full packet may hide the rest of
 * that time as silence: with 16 ms at 115200 baud 8N1, 7 * (16 - 5.4) + 16 = 90 ms. */
static int64_t held_by_timer(int64_t timer, const rtu_timing *timing)
{
    const int64_t filling = FTDI_PACKET_BYTES * timing->shortest_character;
    return timer + (filling > 0 ? (FTDI_PACKETS_HELD - 1) * rtu_max(0, timer - filling) : 0);
}

static int64_t usual_latency(rtu_adapter adapter, const rtu_timing *timing)
{
    const int64_t batch = adapters[adapter].batch;
    /* A batch may hide 1.5 characters of legal silence after each byte, one gap between frames,
     * and the wait for the line to fall idle. */
    const int64_t characters = batch == 0 ? 0 : batch * 3 / 2 + INT64_C(2) * IDLE_CHARACTERS;
    return adapters[adapter].delay + held_by_timer(adapters[adapter].timer, timing) +
           characters * timing->longest_character;
}

rtu_clock rtu_clock_of(rtu_adapter adapter, const rtu_line *line)
{
    const rtu_timing timing = rtu_line_timing(line);
    return (rtu_clock){
        .stamp = adapters[adapter].stamp,
        .adapter = adapter,
        .latency = usual_latency(adapter, &timing),
        .latency_assumed = adapters[adapter].assumed,
    };
}

rtu_clock rtu_clock_of_ftdi(int64_t timer, const rtu_line *line)
{
    rtu_clock clock = rtu_clock_of(RTU_ADAPTER_FTDI, line);
    const rtu_timing timing = rtu_line_timing(line);
    clock.latency = adapters[RTU_ADAPTER_FTDI].delay + held_by_timer(timer, &timing);
    return clock;
}

int64_t rtu_clock_blur(const rtu_clock *clock, const rtu_timing *timing)
{
    if (!clock->latency_assumed) {
        return clock->latency / 3;
    }
    /* Beyond the source's usual latency lie coarse stamps, such as whole seconds. */
    const int64_t usual = usual_latency(clock->adapter, timing);
    return rtu_min(usual, clock->latency) / 10 + rtu_max(clock->latency - usual, 0) / 2;
}

int64_t rtu_clock_bias(const rtu_clock *clock, const rtu_line *line)
{
    if (clock->stamp != RTU_STAMP_READ || clock->latency_assumed) {
        return -1;
    }
    const rtu_clock usual = rtu_clock_of(clock->adapter, line);
    if (usual.latency_assumed || adapters[clock->adapter].batch == 0 ||
        clock->latency < usual.latency) {
        return clock->latency / 2; /* a timer catches a byte halfway, on average */
    }
    const int64_t other_delays = adapters[clock->adapter].delay + clock->latency - usual.latency;
    return IDLE_CHARACTERS * rtu_line_timing(line).longest_character + other_delays / 2;
}

const char *rtu_adapter_name(rtu_adapter adapter)
{
    return adapters[adapter].name;
}

const char *rtu_clock_advice(const rtu_clock *clock, const rtu_line *line)
{
    if (clock->stamp == RTU_STAMP_NONE) {
        return "The input has no times. Record with rtuscope sniff or a logic analyzer.";
    }
    if (line->baud == 0) {
        return "The input does not say its line settings. Give them with -b and --mode.";
    }
    if (clock->stamp == RTU_STAMP_START_BIT) {
        return line->mode_known ? "Export the times with more digits, or sample faster."
                                : "The length of a character is not certain. Give --mode.";
    }
    if (clock->stamp == RTU_STAMP_EITHER_END) {
        return "These stamps may mark either end of a record. Record with rtuscope sniff and an "
               "FTDI adapter, or with a logic analyzer.";
    }
    if (clock->latency_assumed) {
        return "The source's delay is unknown. State it with --latency, or record with an FTDI "
               "adapter or a logic analyzer.";
    }
    if (clock->latency > 5 * RTU_MS) {
        return "An FTDI adapter with its 1 ms timer settles response times; a logic analyzer "
               "settles everything.";
    }
    if (clock->adapter == RTU_ADAPTER_LOGIC_ANALYZER) {
        return "Record again at a higher sample rate.";
    }
    return "Only a logic analyzer times single characters closely enough to settle these.";
}
