/* What the bytes of a request or a response mean, by the Modbus application protocol. */
#ifndef RTU_PDU_H
#define RTU_PDU_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    RTU_READ_COILS = 1,
    RTU_READ_DISCRETE_INPUTS = 2,
    RTU_READ_HOLDING = 3,
    RTU_READ_INPUT = 4,
    RTU_WRITE_COIL = 5,
    RTU_WRITE_REGISTER = 6,
    RTU_READ_EXCEPTION_STATUS = 7,
    RTU_DIAGNOSTICS = 8,
    RTU_EVENT_COUNTER = 11,
    RTU_EVENT_LOG = 12,
    RTU_WRITE_COILS = 15,
    RTU_WRITE_REGISTERS = 16,
    RTU_SERVER_ID = 17,
    RTU_READ_FILE = 20,
    RTU_WRITE_FILE = 21,
    RTU_MASK_WRITE = 22,
    RTU_READ_WRITE = 23,
    RTU_READ_FIFO = 24,
    RTU_ENCAPSULATED = 43,
    RTU_EXCEPTION_BIT = 0x80
};

/* The longest that a byte count can make a PDU; some devices do exceed the 253 bytes allowed. */
#define RTU_LONGEST_PDU 261
#define RTU_BROADCAST 0
#define RTU_LAST_DEVICE 247

typedef enum {
    RTU_TABLE_NONE,
    RTU_TABLE_COILS,
    RTU_TABLE_DISCRETE_INPUTS,
    RTU_TABLE_HOLDING,
    RTU_TABLE_INPUT
} rtu_table;

/* A run of registers or bits that a request names. */
typedef struct {
    rtu_table table; /* RTU_TABLE_NONE: the request has no such part */
    uint16_t address;
    uint16_t quantity;
} rtu_range;

/* Ways in which devices that work bend the specification. */
typedef enum {
    RTU_DIALECT_NONE,
    RTU_DIALECT_WIDE_REGISTERS, /* of 32 bits, as in Enron Modbus */
    RTU_DIALECT_WIDE_COUNT,     /* a read's answer has a byte count of two bytes */
    RTU_DIALECT_OWN_FUNCTION
} rtu_dialect;

typedef struct {
    rtu_range read;
    rtu_range write;
    /* The content that this frame carries: what is written in a request, what was read in a
     * response. Size 0 for a mask write, which names a register but carries no value for it. */
    size_t data_at; /* from the function code */
    size_t data_size;
    uint16_t subfunction; /* of functions 8 and 43 */
    uint8_t exception;
    bool malformed; /* the length is not what the function code and the counts imply */
    rtu_dialect dialect;
} rtu_pdu;

static inline uint16_t rtu_word(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

/* The exception by which a device promises a result for later. */
#define RTU_ACKNOWLEDGE 5
#define RTU_BUSY_DEVICE 6

static inline bool rtu_is_busy_code(uint8_t exception)
{
    return exception == RTU_ACKNOWLEDGE || exception == RTU_BUSY_DEVICE;
}

static inline uint8_t rtu_pdu_function(const uint8_t *bytes)
{
    return bytes[0] & (RTU_EXCEPTION_BIT - 1);
}

/* Both take the bytes from the function code on. A response alone does not say what was read. */
rtu_pdu rtu_pdu_of_request(const uint8_t *bytes, size_t size);
rtu_pdu rtu_pdu_of_response(const uint8_t *bytes, size_t size);
rtu_pdu rtu_pdu_in_dialect(rtu_dialect dialect, size_t size);

/* The most that the specification lets one request read or write; 0 if it names no quantity. */
uint16_t rtu_most_to_read(uint8_t function);
uint16_t rtu_most_to_write(uint8_t function);

#endif
