//! A small controller that speaks the rig's wire contract.
//! Usage: fly LINK SYSTEM_ID KEY=VALUE...

mod control_law;
mod link;
mod mavlink;
mod vector;

use control_law::{ControlLaw, State};
use mavlink::{Kind, Message};
use std::collections::BTreeMap;
use std::error::Error;
use std::fs::File;
use std::io::{Read, Write};
use vector::Vector;

const FCU: u8 = 1;
const FRAME_BODY_FRD: u8 = 12;
const RATES_AND_THRUST: u8 = 128;
/// An active onboard controller that is no autopilot.
const HEARTBEAT_PAYLOAD: [u8; 9] = [0, 0, 0, 0, 18, 8, 0, 4, 3];

struct Companion {
    link: File,
    system: u8,
    sequence: u8,
    law: ControlLaw,
    goal: Option<Vector>,
    neighbours: BTreeMap<u8, Vector>,
}

impl Companion {
    fn run(&mut self) -> ! {
        let (mut chunk, mut unread) = ([0; 4096], Vec::new());
        loop {
            self.send(mavlink::HEARTBEAT, &HEARTBEAT_PAYLOAD);
            while let Ok(length @ 1..) = self.link.read(&mut chunk) {
                unread.extend(&chunk[..length]);
                mavlink::take(&mut unread).iter().for_each(|message| self.handle(message));
            }
        }
    }

    fn handle(&mut self, message: &Message) {
        match message.kind {
            mavlink::SET_POSITION_TARGET_LOCAL_NED => self.goal = Some(Vector(message.floats(4))),
            mavlink::LOCAL_POSITION_NED if message.system != self.system => {
                self.neighbours.insert(message.system, Vector(message.floats(4)));
            }
            mavlink::TIMESYNC => {
                // The rig only times the round trip, so any clock will do.
                self.send(mavlink::TIMESYNC, &[1_i64.to_le_bytes(), message.bytes(8)].concat());
            }
            mavlink::ODOMETRY => self.tick(message),
            _ => {}
        }
    }

    fn tick(&mut self, odometry: &Message) {
        let (position, attitude) = (Vector(odometry.floats(8)), odometry.floats(20));
        let mut velocity = Vector(odometry.floats(36));
        if odometry.bytes(229) == [FRAME_BODY_FRD] {
            velocity = velocity.rotated(attitude);
        }
        let others: Vec<_> = self.neighbours.values().copied().collect();
        let state = State { position, velocity, attitude };
        let command = self.law.step(&state, self.goal.unwrap_or(position), &others);

        // The echo says which state this answers.
        let stamp_ms = (u64::from_le_bytes(odometry.bytes(0)) / 1000) as u32;
        let [roll, pitch, yaw] = command.rates_radps;
        let mut payload = stamp_ms.to_le_bytes().to_vec();
        for value in [1.0, 0.0, 0.0, 0.0, roll, pitch, yaw, command.thrust] {
            payload.extend(value.to_le_bytes());
        }
        payload.extend([self.system, FCU, RATES_AND_THRUST]);
        self.send(mavlink::SET_ATTITUDE_TARGET, &payload);
    }

    fn send(&mut self, kind: Kind, payload: &[u8]) {
        self.sequence = self.sequence.wrapping_add(1);
        let frame = mavlink::frame(kind, self.system, self.sequence, payload);
        if let Err(error) = self.link.write_all(&frame) {
            eprintln!("fly: a message was not sent: {error}");
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let words: Vec<String> = std::env::args().collect();
    let [_, link, system, settings @ ..] = &words[..] else {
        return Err("usage: fly LINK SYSTEM_ID KEY=VALUE...".into());
    };
    let link = link::open(link)?;
    let law = ControlLaw::new(&settings.iter().filter_map(|word| word.split_once('=')).collect());
    let system = system.parse()?;
    Companion { link, system, sequence: 0, law, goal: None, neighbours: BTreeMap::new() }.run()
}
