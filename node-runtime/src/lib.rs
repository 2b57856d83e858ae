//! What any office needs to run live.
