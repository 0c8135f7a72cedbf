mod calendar;
mod events;
mod input;
mod ir;
mod products;
mod words;
