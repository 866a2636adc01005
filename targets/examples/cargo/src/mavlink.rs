//! The little of MAVLink 2 that the example needs, so that it builds with no crates.
//! In a program of your own, the `mavlink` crate does this.

const START: u8 = 0xfd;
const HEADER_BYTES: usize = 10;
const ONBOARD_COMPUTER: u8 = 191;

/// A message's id, and the byte that its definition adds to the checksum.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Kind(u32, u8);

pub const HEARTBEAT: Kind = Kind(0, 50);
pub const LOCAL_POSITION_NED: Kind = Kind(32, 185);
pub const SET_ATTITUDE_TARGET: Kind = Kind(82, 49);
pub const SET_POSITION_TARGET_LOCAL_NED: Kind = Kind(84, 143);
pub const TIMESYNC: Kind = Kind(111, 34);
pub const ODOMETRY: Kind = Kind(331, 91);
const READ: [Kind; 4] = [LOCAL_POSITION_NED, SET_POSITION_TARGET_LOCAL_NED, TIMESYNC, ODOMETRY];

pub struct Message {
    pub kind: Kind,
    pub system: u8,
    /// With the zeros at its end, which the wire leaves out.
    payload: [u8; 255],
}

impl Message {
    pub fn bytes<const N: usize>(&self, at: usize) -> [u8; N] {
        std::array::from_fn(|index| self.payload[at + index])
    }

    pub fn floats<const N: usize>(&self, at: usize) -> [f32; N] {
        std::array::from_fn(|index| f32::from_le_bytes(self.bytes(at + 4 * index)))
    }
}

/// Takes the sound messages of known kinds from the bytes that have come. An unfinished one stays.
pub fn take(unread: &mut Vec<u8>) -> Vec<Message> {
    let (mut messages, mut rest) = (Vec::new(), &unread[..]);
    while let [first, length, _, _, _, system, _, low, middle, high, ..] = *rest {
        let id = u32::from_le_bytes([low, middle, high, 0]);
        let mut used = 1;
        if let Some(kind) = READ.into_iter().find(|kind| first == START && kind.0 == id) {
            let end = HEADER_BYTES + usize::from(length);
            let Some(sum) = rest.get(end..end + 2) else { break };
            if sum == checksum(&rest[..end], kind) {
                let mut payload = [0; 255];
                payload[..length.into()].copy_from_slice(&rest[HEADER_BYTES..end]);
                messages.push(Message { kind, system, payload });
                used = end + 2;
            }
        }
        rest = &rest[used..];
    }
    unread.drain(..unread.len() - rest.len());
    messages
}

pub fn frame(kind: Kind, system: u8, sequence: u8, payload: &[u8]) -> Vec<u8> {
    let mut frame = vec![START, payload.len() as u8, 0, 0, sequence, system, ONBOARD_COMPUTER];
    frame.extend(&kind.0.to_le_bytes()[..3]);
    frame.extend(payload);
    frame.extend(checksum(&frame, kind));
    frame
}

/// CRC-16/MCRF4XX, of all but the first byte.
fn checksum(frame: &[u8], kind: Kind) -> [u8; 2] {
    let shift = |crc: u16, _| (crc >> 1) ^ if crc & 1 == 1 { 0x8408 } else { 0 };
    let add = |crc: u16, &byte: &u8| (0..8).fold(crc ^ u16::from(byte), shift);
    frame[1..].iter().chain([&kind.1]).fold(0xffff, add).to_le_bytes()
}
