<?xml version="1.0" encoding="UTF-8"?>
<timetable-data>
  <layouts>
    <layout><layout_id>1</layout_id><layout_name>Sample</layout_name><scale>N</scale><fast_clock>4</fast_clock><metric>no</metric></layout>
    <layout><layout_id>2</layout_id><layout_name>Ashby &amp; Carver</layout_name><scale>HO</scale><fast_clock>4</fast_clock><metric>no</metric></layout>
  </layouts>
  <train_types>
    <train_type><type_id>8</type_id><layout_id>2</layout_id><type_name>Way Freight</type_name></train_type>
  </train_types>
  <segments>
    <segment><segment_id>5</segment_id><layout_id>2</layout_id><segment_name>Main</segment_name></segment>
  </segments>
  <stations>
    <station><station_id>13</station_id><segment_id>5</segment_id><station_name>Carver</station_name><distance>106.08</distance><double_track>no</double_track><sidings>0</sidings></station>
    <station><station_id>11</station_id><segment_id>5</segment_id><station_name>Ashby</station_name><distance>0.0</distance><double_track>no</double_track><sidings>0</sidings></station>
    <station><station_id>12</station_id><segment_id>5</segment_id><station_name>Café Hill</station_name><distance>30.31</distance><double_track>no</double_track><sidings>1</sidings></station>
  </stations>
  <schedules>
    <schedule><schedule_id>3</schedule_id><layout_id>2</layout_id><schedule_name>Day</schedule_name><start_hour>6</start_hour></schedule>
  </schedules>
  <trains>
    <train><train_id>21</train_id><schedule_id>3</schedule_id><type_id>0</type_id><train_name>AMX</train_name><train_desc /><default_speed>30</default_speed><start_time>1435</start_time></train>
    <train><train_id>22</train_id><schedule_id>3</schedule_id><type_id>8</type_id><train_name>71</train_name><train_desc>Turn</train_desc><default_speed>20</default_speed><start_time>600</start_time></train>
  </trains>
  <stops>
    <stop><train_id>21</train_id><station_id>13</station_id><seq>2</seq><duration>0</duration><next_speed>0</next_speed><arrive_time>10</arrive_time><depart_time>10</depart_time></stop>
    <stop><train_id>21</train_id><station_id>11</station_id><seq>1</seq><duration>0</duration><next_speed>0</next_speed><arrive_time>1435</arrive_time><depart_time>1435</depart_time></stop>
    <stop><train_id>22</train_id><station_id>11</station_id><seq>1</seq><duration>0</duration><next_speed>0</next_speed><arrive_time>600</arrive_time><depart_time>600</depart_time></stop>
    <stop><train_id>22</train_id><station_id>12</station_id><seq>2</seq><duration>30</duration><next_speed>0</next_speed><arrive_time>606</arrive_time><depart_time>636</depart_time></stop>
    <stop><train_id>22</train_id><station_id>11</station_id><seq>3</seq><duration>0</duration><next_speed>0</next_speed><arrive_time>0</arrive_time><depart_time>0</depart_time></stop>
  </stops>
</timetable-data>
