% Measure patterns of your own, here stripes of growing width, and store each reading with a tag.
% Runs in MATLAB and in GNU Octave, with risctl_api.m beside it.

addpath(fileparts(mfilename('fullpath')));

% If this script dies, the bench is free again 60 s after its last request.
job = risctl_api('/v1/recordings', struct('oracle', 'bench', 'timeout_s', 60, 'label', 'stripes'));
route = ['/v1/jobs/' job.id];

for width = 1:3
    row = mod(floor((0:job.surface.columns - 1) / width), 2);
    request = struct('pattern', repmat(row, job.surface.rows, 1), 'tags', struct('width', width));
    reading = risctl_api([route '/measure'], request);
    fprintf('width %d: %.2f dB\n', width, reading.gain_db);
end

risctl_api([route '/finish'], struct());
risctl_api([route '/export?format=mat'], [], 'stripes.mat');
