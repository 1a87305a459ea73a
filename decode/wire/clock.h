/* What a source's time stamps mean, and how far they can be trusted. */
#ifndef RTU_CLOCK_H
#define RTU_CLOCK_H

#include "decode/wire/line.h"

/* When a live source has been silent for so long, nothing is held back for what may follow. */
#define RTU_LONG_SILENCE (2 * RTU_SECOND)

/* The numbers of both enumerations are stored in captures: add, never renumber. */
typedef enum {
    RTU_STAMP_NONE = 0,
    RTU_STAMP_START_BIT = 1, /* a logic analyzer: a read's first start bit, give or take latency */
    RTU_STAMP_READ = 2,      /* after the read's last byte, by at most the latency */
    RTU_STAMP_EITHER_END = 3 /* another tool's record or log line, give or take latency */
} rtu_stamp;

typedef enum {
    RTU_ADAPTER_UNKNOWN = 0,
    RTU_ADAPTER_LOGIC_ANALYZER = 1,
    RTU_ADAPTER_UART = 2, /* 16550 or PL011, handing over at up to 16 bytes */
    RTU_ADAPTER_UART_UNBUFFERED = 3,
    RTU_ADAPTER_FTDI = 4,
    RTU_ADAPTER_FTDI_LOW_LATENCY = 5,
    RTU_ADAPTER_CH340 = 6,
    RTU_ADAPTER_PTY = 7,
    RTU_ADAPTER_NETWORK = 8,
    RTU_ADAPTER_OTHER_CAPTURE = 9,
    RTU_ADAPTER_LOG = 10,
    RTU_ADAPTER_PACKETS = 11,
    RTU_ADAPTER_COUNT
} rtu_adapter;

typedef struct {
    rtu_stamp stamp;
    rtu_adapter adapter;
    /* For RTU_STAMP_READ: how much earlier than back to back up to the stamp a read's bytes may
     * have been on the wire. Otherwise: how far off a stamp may be, either way. */
    int64_t latency;
    bool latency_assumed; /* a cautious default: neither known for the adapter nor stated */
    bool dated;           /* records' `time` counts from 1970, not from some other zero */
    bool from_midnight;   /* that other zero is the midnight of an unknown day */
    bool baud_assumed;    /* the line's baud rate was worked out from these stamps */
} rtu_clock;

/* The clock that an adapter is known to give on a line, or a cautious one. Not dated. */
rtu_clock rtu_clock_of(rtu_adapter adapter, const rtu_line *line);
/* The same for an FTDI whose latency timer is neither 1 nor 16 ms. */
rtu_clock rtu_clock_of_ftdi(int64_t timer, const rtu_line *line);
const char *rtu_adapter_name(rtu_adapter adapter);
/* How far off an estimate usually is. The bounds are much wider, as they must always hold. */
int64_t rtu_clock_blur(const rtu_clock *clock, const rtu_timing *timing);
/* How far the estimates of a gap can be off on average, however many there are: the end of a frame
 * waits longer in an adapter than its start. Negative where nothing is known of that. */
int64_t rtu_clock_bias(const rtu_clock *clock, const rtu_line *line);
/* One sentence on how to get a clock that decides more. */
const char *rtu_clock_advice(const rtu_clock *clock, const rtu_line *line);

#endif
