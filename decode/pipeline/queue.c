#include "decode/pipeline/queue.h"

#include <stdlib.h>

/* On a slow bus a frame waits no longer than this, whatever the count of frames. */
#define LONGEST_HOLD (8 * RTU_SECOND)

typedef struct rtu_waiting_frame {
    rtu_conversation *talk;
    rtu_frame frame;
    uint8_t pdu[RTU_LONGEST_PDU];
    rtu_record_copy copy;
} waiting_frame;

static void hand_on(rtu_conversation *talk, rtu_frame *frame)
{
    rtu_bus_take_frame(talk->bus, frame);
    rtu_pairer_report(talk->pairer);
}

static void release(rtu_conversation *talk, rtu_frame *frame)
{
    rtu_pairer_release(talk->pairer, frame);
    hand_on(talk, frame);
}

static void release_first(rtu_queue *queue)
{
    waiting_frame *first = queue->frames[queue->head];
    queue->head = --queue->count == 0 ? 0 : (queue->head + 1) % RTU_QUEUE_ROOM;
    release(first->talk, &first->frame);
}

void rtu_queue_drain(rtu_queue *queue)
{
    while (queue->count > 0) {
        rtu_pairer_conclude(queue->frames[queue->head]->talk->pairer);
        release_first(queue);
    }
}

/* False if memory is short. */
static bool hold(rtu_queue *queue, rtu_conversation *talk, const rtu_frame *frame)
{
    waiting_frame **place = &queue->frames[(queue->head + queue->count) % RTU_QUEUE_ROOM];
    *place = *place != NULL ? *place : malloc(sizeof **place);
    waiting_frame *held = *place;
    if (held == NULL) {
        return false;
    }
    held->talk = talk;
    held->frame = *frame;
    rtu_record_keep(&held->copy, frame->record);
    held->frame.record = &held->copy.record;
    if (frame->message.pdu != NULL) {
        held->frame.message.pdu = memcpy(held->pdu, frame->message.pdu, frame->message.pdu_size);
    }
    queue->count++;
    return true;
}

static bool may_leave(const waiting_frame *first, const rtu_conversation *talk,
                      const rtu_frame *newest)
{
    const bool overdue =
        first->talk == talk && newest->timed &&
        newest->extent.start.likely - first->frame.extent.end.likely > LONGEST_HOLD;
    return overdue || rtu_pairer_is_settled(first->talk->pairer, &first->frame);
}

void rtu_queue_push(rtu_queue *queue, rtu_conversation *talk, const rtu_record *record,
                    uint64_t number)
{
    while (queue->count > 0 &&
           (queue->count == RTU_QUEUE_ROOM || rtu_pairer_is_full(talk->pairer))) {
        release_first(queue);
    }
    uint8_t room[RTU_LONGEST_PDU];
    rtu_frame frame = {.record = record, .number = number};
    rtu_conversation_measure(talk, &frame, room);
    if (queue->count > 0) {
        rtu_pairer_add(talk->pairer, &frame);
    } else if (rtu_pairer_pass(talk->pairer, &frame)) {
        hand_on(talk, &frame);
        return;
    }
    while (queue->count > 0 && may_leave(queue->frames[queue->head], talk, &frame)) {
        release_first(queue);
    }
    if ((queue->count == 0 && rtu_pairer_is_settled(talk->pairer, &frame)) ||
        !hold(queue, talk, &frame)) {
        rtu_queue_drain(queue);
        release(talk, &frame);
        return;
    }
    const rtu_pipeline_handlers *handlers = talk->bus->handlers;
    if (handlers != NULL && handlers->waiting != NULL) {
        rtu_pairer_glance(talk->pairer, &frame);
        handlers->waiting(handlers->user, &frame);
    }
}

void rtu_queue_free(rtu_queue *queue)
{
    for (size_t i = 0; i < RTU_QUEUE_ROOM; i++) {
        free(queue->frames[i]);
    }
    *queue = (rtu_queue){0};
}
