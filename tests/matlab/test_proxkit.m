function test_proxkit()
% Tests runners/matlab/proxkit.m with the command on the PATH. run.sh calls it.
tests = {@readings_from_hadamard_become_their_picture, @measure_gives_what_tv_cs_takes, ...
         @arrays_keep_their_axes_and_type, @a_row_kernel_stays_a_row, ...
         @dense_sparse_and_complex_lassos_shrink, @a_spec_takes_arrays_and_terms_repeat, ...
         @named_unknowns_come_as_a_struct, ...
         @a_false_flag_is_left_out, @failures_are_errors, @a_limit_is_a_warning_with_a_result, ...
         @notices_are_warnings, @doubts_and_paths_reach_the_report, @paths_and_values_stay_text, ...
         @the_hosts_libraries_are_hidden_from_the_command, @the_manuals_examples_run};
warning('on', 'quiet');
failed = 0;
for i = 1:numel(tests)
    try
        in_own_folder(tests{i});
    catch failure
        fprintf('%s FAILED: %s\n', func2str(tests{i}), failure.message);
        failed = failed + 1;
    end
end
fprintf('%d passed, %d failed\n', numel(tests) - failed, failed);
exit(failed > 0);
end

function in_own_folder(test)
% Temporary files go there too, under an awkward name, and none may be left.
folder = tempname();
temporary = [folder '/it''s $(touch ran) *:%s é'];
mkdir(temporary);
restore = {set_for_now('TMPDIR', temporary), onCleanup(@() cd('/'))};
cd(folder);
test();
assert(numel(readdir(temporary)) == 2, 'temporary files were left');
assert(~exist('ran', 'file'), 'text ran as a command');
end

function restore = set_for_now(name, value)
old = getenv(name);
setenv(name, value);
restore = onCleanup(@() setenv(name, old));
end

function refuses(identifier, part, varargin)
try
    proxkit(varargin{:});
catch failure
    assert(strcmp(failure.identifier, identifier) && ~isempty(strfind(failure.message, part)), ...
           'wanted "%s", and got %s: %s', part, failure.identifier, failure.message);
    return
end
error('wanted "%s", and got no error', part);
end

function image = scene()
image = 0.2 * ones(16, 32);
image(4:10, 9:25) = 0.9;
end

function readings_from_hadamard_become_their_picture()
image = scene();
rand('state', 0);
rows = [1, 1 + randperm(511, 250)];
perm = randperm(512);
patterns = hadamard(512);
readings = patterns(rows, :) * image(perm)';
[m, about] = proxkit('import', readings, 'shape', size(image), 'rows', rows, 'perm', perm, ...
                     'index_base', 1, 'layout', 'column', 'normalisation', 'none');
assert(about.patterns, 251);
[x, report] = proxkit('tv-cs', m, 'tol', 1e-6, 'truth', image);
assert(x, image, 1e-3);
assert(report.status, 'converged');
assert(report.snr_db, 20 * log10(norm(image(:) - mean(image(:))) / norm(x(:) - image(:))), 1e-6);
end

function measure_gives_what_tv_cs_takes()
m = proxkit('measure', scene(), 'ratio', 0.5);
assert(numel(m.b), 256);
assert(proxkit('tv-cs', m, 'tol', 1e-6), scene(), 1e-3);
end

function arrays_keep_their_axes_and_type()
volume = reshape(1:210, 5, 6, 7);
assert(proxkit('tv-inpaint', uint8(volume), 'mask', true(5, 6, 7)), volume, 1e-9);
assert(class(proxkit('tv-denoise', single(scene()), 'lambda', 0.1, 'precision', 'f32')), 'single');
% Each side of a step moves by lambda over its length.
assert(proxkit('tv-denoise', [0 0 1 1], 'lambda', 0.2, 'tol', 1e-9), [0.1 0.1 0.9 0.9], 1e-4);
end

function a_row_kernel_stays_a_row()
blurred = 0.7 * scene() + 0.3 * circshift(scene(), 1, 2);
x = proxkit('tv-deblur', blurred, 'kernel', [0 0.7 0.3], 'boundary', 'periodic', 'lambda', 1e-4);
assert(x, scene(), 1e-2);
end

function dense_sparse_and_complex_lassos_shrink()
options = {'lambda', 1, 'tol', 1e-10};
assert(proxkit('lasso', eye(3), [3; 0.5; -2], options{:}), [2; 0; -1], 1e-4);
assert(proxkit('lasso', speye(3), [3, 0.5, -2], options{:}), [2; 0; -1], 1e-4);
assert(proxkit('lasso', 1i * eye(2), [3 + 4i; 0.5], options{:}), [3.2 - 2.4i; 0], 1e-4);
end

function a_spec_takes_arrays_and_terms_repeat()
x = proxkit('custom', 'f', {'box(lower=?, upper=?)', -Inf, 2.5}, ...
            'g', {'squared-l2(center=?)', [2; 8]}, 'A', {'matrix(data=?)', [1 0; 0 1]}, ...
            'g', {'squared-l2(center=?)', [0; 4]}, 'tol', 1e-10);
assert(x, [1; 2.5], 1e-4);
end

function named_unknowns_come_as_a_struct()
parts = proxkit('custom', 'f', {'u: squared-l2(center=?)', [1; 5]}, 'f', 'v: l1', ...
                'g', {'point(at=?)', [4; 5]}, 'A', 'u', 'A', 'v', 'tol', 1e-10);
assert([parts.u(:), parts.v(:)], [2 2; 5 0], 1e-4);
end

function a_false_flag_is_left_out()
solve = @(flag) proxkit('lasso', eye(2), [3; -2], 'lambda', 1, 'tol', 1e-10, 'nonnegative', flag);
assert([solve(true), solve(false)], [2 2; 0 -1], 1e-4);
end

function failures_are_errors()
refuses('proxkit:input', 'Did you mean ''tv-cs''', 'tv-sc', 1);
refuses('proxkit:input', 'lambda is -1', 'tv-denoise', scene(), 'lambda', -1);
refuses('proxkit:input', 'no option --lamda', 'tv-denoise', scene(), 'lamda', 1);
refuses('proxkit:input', 'needs a name and a value', 'tv-denoise', scene(), 'lambda');
refuses('proxkit:input', 'one word', 'tv-denoise', scene(), 'a b', 1);
refuses('proxkit:input', '''output'' is for', 'tv-denoise', scene(), 'output', 'x.png');
refuses('proxkit:input', 'input1 is a cell', 'tv-denoise', {1});
refuses('proxkit:input', 'a value for each ?', 'custom', 'g', {'l1(center=?)'});
refuses('proxkit:input', 'name the problem', scene());
refuses('proxkit:diverged', 'infeasible', 'custom', 'f', 'box(lower=1)', 'g', 'box(upper=0)', ...
        'shape', 3);
restore = set_for_now('PATH', '/usr/bin/none:.');
symlink('/bin/rm', 'rm');
refuses('proxkit:command', 'not on the PATH', 'tv-denoise', scene());
end

function a_limit_is_a_warning_with_a_result()
lastwarn('');
[x, report] = proxkit('tv-denoise', scene(), 'lambda', 1, 'max_iter', 2);
[~, identifier] = lastwarn();
assert({identifier, report.status, size(x)}, {'proxkit:notConverged', 'iteration-limit', [16 32]});
end

function notices_are_warnings()
lastwarn('');
proxkit('lasso', eye(2), [3; -2]);
[message, identifier] = lastwarn();
assert(identifier, 'proxkit:notice');
assert(~isempty(strfind(message, 'lambda')));
end

function doubts_and_paths_reach_the_report()
[~, report] = proxkit('tv-deblur', magic(8), 'kernel', [1 2 1 0 0 0 0] / 4);
assert(report.doubts(1).cause, 'kernel-off-centre');
[x, report] = proxkit('lasso', eye(2), [3; -2], 'lambda', [1 2.5], 'tol', 1e-9);
assert(x, [2 -1; 0.5 0], 1e-3);
assert(isempty(report.doubts));
end

function paths_and_values_stay_text()
for each = {'a b', '''; touch ran; ''', '"$(touch ran)" `touch ran`', '--help', '-o', '12', ...
            '%s\n!*', sprintf('two\nlines'), 'λ 图'}
    name = each{1};
    id = fopen(['./' name], 'w');
    fprintf(id, '0\n0\n1\n1\n');
    fclose(id);
    x = proxkit('tv-denoise', name, 'lambda', 0.2, 'tol', 1e-9, 'history', [name '.csv']);
    assert(x, [0.1; 0.1; 0.9; 0.9], 1e-4);
    assert(any(strcmp(readdir('.'), [name '.csv'])), 'no history named %s.csv', name);
    assert(proxkit('custom', 'g', {'squared-l2(center=?)', name}, 'tol', 1e-9), [0; 0; 1; 1], 1e-4);
    refuses('proxkit:input', ['''' name ''''], 'tv-denoise', scene(), 'stop', name);
end
refuses('proxkit:input', 'char(0)', 'tv-denoise', scene(), 'stop', ['paper' char(0)]);
refuses('proxkit:input', 'both kinds of quote', 'custom', 'g', {'l1(center=?)', '''"'});
end

function the_hosts_libraries_are_hidden_from_the_command()
id = fopen('proxkit', 'w');
fprintf(id, '#!/bin/sh\necho "<$LD_LIBRARY_PATH>" >&2\nexit 9\n');
fclose(id);
system('chmod +x proxkit');
restore = {set_for_now('PATH', [pwd() ':' getenv('PATH')]), ...
           set_for_now('LD_LIBRARY_PATH', [matlabroot() '/sys/os/glnxa64:/opt/mine'])};
refuses('proxkit:command', 'code 9. </opt/mine>', 'tv-denoise', scene());
end

function the_manuals_examples_run()
page = fileread([fileparts(mfilename('fullpath')) '/../../docs/matlab.md']);
blocks = regexp(page, '```matlab\n(.*?)```', 'tokens');
blocks = [blocks{:}];
evalc([blocks{:}]);
assert(picture, scene, 0.01);
end
