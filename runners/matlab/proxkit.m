function [x, report] = proxkit(job, varargin)
%PROXKIT Solve a problem with the proxkit command, from MATLAB or Octave.
%   [X, REPORT] = PROXKIT(PROBLEM, INPUT, NAME, VALUE, ...) runs "proxkit solve". INPUT is an array,
%   a struct of measurements or a file's name. The regression problems take two inputs, and 'custom'
%   none. REPORT has the fields of the command's JSON, such as status, objective and doubts.
%
%   M = PROXKIT('import', READINGS, ...) and M = PROXKIT('measure', IMAGE, ...) give measurements.
%
%   NAME is any option of the command. VALUE is a number, an array, text, or true or false for a
%   flag. A SPEC with arrays in it is a cell: its text with a ? for each, and then the arrays.
%
%     m = proxkit('import', readings, 'shape', [64 64], 'order', 'sequency');
%     [x, report] = proxkit('tv-cs', m, 'noise', 'auto', 'nonnegative', true);
%     x = proxkit('custom', 'f', 'l1', 'g', {'point(center=?)', b}, 'A', {'matrix(data=?)', A});
%
%   The command must be on the PATH. "proxkit solve PROBLEM --help" lists the options.

if nargin < 1 || ~is_text(job)
    error('proxkit:input', 'proxkit: name the problem first, as in proxkit(''tv-cs'', m)');
end
job = char(job);
folder = tempname();
[made, cause] = mkdir(folder);
if ~made
    error('proxkit:command', 'proxkit: cannot make the folder %s: %s', folder, cause);
end
cleanup = onCleanup(@() system(['rm -rf -- ' quoted(folder)]));

is_solve = ~any(strcmp(job, {'import', 'measure'}));
output = [folder '/output.mat'];
words = [{job}, words_of(job, varargin, folder), {['--output=' output]}];
if is_solve
    words = [{'solve'}, words];
end
has_report = ~strcmp(job, 'measure');
if has_report
    words{end + 1} = '--json';
end

printed = run_command(words, folder);
report = struct();
if has_report
    report = jsondecode(printed);
end
x = load(output, '-mat');
if is_solve && isfield(x, 'x') % Other named unknowns come as a struct.
    x = x.x;
end
end

function words = words_of(job, given, folder)
% The command's operands and options. Options come in pairs, which tells how many inputs there are.
inputs = min(numel(given), double(~strcmp(job, 'custom')));
if inputs == 1 && mod(numel(given), 2) == 0 && (is_text(given{1}) || ~is_text(given{2}))
    inputs = 2;
end
if mod(numel(given) - inputs, 2) ~= 0
    error('proxkit:input', 'proxkit: each option needs a name and a value; a flag''s is true');
end
words = {};
for i = 1:inputs
    words{end + 1} = as_file(given{i}, sprintf('input%d', i), folder); %#ok<AGROW>
end
for i = inputs + 1:2:numel(given)
    words = [words, option_words(given{i}, given{i + 1}, folder)]; %#ok<AGROW>
end
end

function words = option_words(name, value, folder)
if ~is_text(name) || isempty(regexp(char(name), '^[A-Za-z][\w-]*$', 'once'))
    error('proxkit:input', 'proxkit: an option''s name must be one word, such as ''max_iter''');
end
name = strrep(char(name), '_', '-');
if any(strcmp(name, {'output', 'json', 'help'}))
    error('proxkit:input', 'proxkit: the option ''%s'' is for the command line only', name);
end
if islogical(value) && isscalar(value)
    words = repmat({['--' name]}, 1, double(value));
    return
end
if is_text(value)
    text = char(value);
elseif iscell(value)
    text = filled_spec(value, name, folder);
elseif is_number(value) || (isnumeric(value) && any(strcmp(name, {'shape', 'display', 'lambda', 'noise'})))
    text = as_list(value);
else
    text = as_file(value, name, folder);
end
words = {['--' name '=' text]}; % In one word, no value can pass for an option.
end

function text = filled_spec(parts, name, folder)
if isempty(parts) || ~is_text(parts{1}) || sum(char(parts{1}) == '?') ~= numel(parts) - 1
    error('proxkit:input', 'proxkit: the cell of ''%s'' must hold a SPEC, then a value for each ?', ...
          name);
end
text = char(parts{1});
places = find(text == '?');
for i = numel(places):-1:1
    if is_number(parts{i + 1})
        value = as_list(parts{i + 1});
    else
        value = quoted_for_spec(as_file(parts{i + 1}, name, folder));
    end
    text = [text(1:places(i) - 1), value, text(places(i) + 1:end)];
end
end

function text = quoted_for_spec(file)
marks = '"''';
marks = marks(~ismember(marks, file));
if isempty(marks)
    error('proxkit:input', 'proxkit: a SPEC cannot name %s, which has both kinds of quote', file);
end
text = [marks(1), file, marks(1)];
end

function text = as_list(numbers)
text = lower(sprintf('%.17g,', full(double(numbers))));
text = text(1:end - 1);
end

function file = as_file(value, name, folder)
% Text names a file already. Anything else is saved, under a name that messages can show.
if is_text(value)
    file = char(value);
    if ~strncmp(file, '/', 1)
        file = ['./' file]; % Or it might read as an option or a number.
    end
    return
end
if isnumeric(value) || islogical(value)
    variables = struct('value', value);
elseif isstruct(value) && isscalar(value)
    variables = value; %#ok<NASGU>
else
    error('proxkit:input', 'proxkit: %s is a %s, and must be an array or a file''s name', ...
          name, class(value));
end
file = [folder '/' name '.mat'];
while exist(file, 'file')
    file = [file(1:end - 4) '+.mat'];
end
about = whos('variables');
formats = {'-v6', '-v7.3'}; % The first is faster, and ends at 2 GB.
save(file, formats{1 + (about.bytes > 2e9)}, '-struct', 'variables');
end

function printed = run_command(words, folder)
% MATLAB calls the user's own shell, whose rules of quoting may be any. So sh reads a script.
words = cellfun(@(word) [' ' quoted(word)], words, 'UniformOutput', false);
write_text([folder '/run.sh'], ['LD_LIBRARY_PATH=' quoted(library_path()) ' proxkit' words{:} ...
           ' </dev/null >' quoted([folder '/out']) ' 2>' quoted([folder '/err'])]);
code = system(['/bin/sh ' quoted([folder '/run.sh'])]);
if code == 127 && system('/bin/sh -c ''command -v proxkit >/dev/null''') ~= 0
    error('proxkit:command', 'proxkit: the command is not on the PATH; add its folder with setenv');
end
printed = read_text([folder '/out']);
said = strtrim(strrep(read_text([folder '/err']), [folder '/'], ''));
switch code
    case 0
        if ~isempty(said)
            warning('proxkit:notice', '%s', said);
        end
    case 2
        error('proxkit:input', '%s', said);
    case 3
        warning('proxkit:notConverged', '%s', said);
    case 4
        error('proxkit:diverged', '%s', said);
    otherwise
        error('proxkit:command', 'proxkit: the command ended with code %d. %s', code, said);
end
end

function kept = library_path()
% MATLAB puts its own libstdc++, HDF5 and TBB first for its children, which the command cannot use.
folders = strsplit(getenv('LD_LIBRARY_PATH'), ':');
for own = {'/bin/', '/sys/', '/extern/', '/runtime/'}
    prefix = [matlabroot() own{1}];
    folders = folders(~strncmp(folders, prefix, numel(prefix)));
end
kept = strjoin(folders, ':');
end

function text = quoted(text)
if any(text == 0)
    error('proxkit:input', 'proxkit: text cannot hold char(0)');
end
text = ['''' strrep(text, '''', '''\''''') ''''];
end

function write_text(file, text)
if ~is_octave() % Whose text is UTF-8 already.
    text = unicode2native(text, 'UTF-8');
end
id = fopen(file, 'w');
if id < 0 || fwrite(id, text) ~= numel(text) || fclose(id) ~= 0
    error('proxkit:command', 'proxkit: cannot write %s', file);
end
end

function text = read_text(file)
id = fopen(file, 'r');
if id < 0
    error('proxkit:command', 'proxkit: the command did not start, and left no %s', file);
end
bytes = reshape(fread(id, Inf, '*uint8'), 1, []);
fclose(id);
if is_octave()
    text = char(bytes);
else
    text = native2unicode(bytes, 'UTF-8');
end
end

function yes = is_text(value)
yes = (ischar(value) && size(value, 1) <= 1) || (isa(value, 'string') && isscalar(value));
end

function yes = is_number(value)
yes = isnumeric(value) && isscalar(value) && isreal(value);
end

function yes = is_octave()
yes = exist('OCTAVE_VERSION', 'builtin') ~= 0;
end
