;;;; The project's folders, and the names of files: as they were written, whatever links lead to them.

(in-package "LISPMUX-AGENT")

(defvar *project* nil "The last message that told of the project. NIL until the session is admitted to it.")
(defvar *project-count* 0 "How many `project` messages have been handled.")
(defvar *project-news* (sb-thread:make-waitqueue))
(defvar *project-lock* (sb-thread:make-mutex :name "lispmux project"))
(defvar *links* '() "For each file or folder that is linked into the project: its true name, and that as written.")

(defun admitted-p ()
  (and *project* t))

(defun native-pathname (file &optional as-directory)
  (sb-ext:parse-native-namestring file nil *default-pathname-defaults* :as-directory as-directory))

(defun folder-name (folder)
  (format nil "~A/" (string-right-trim "/" folder)))

(defun prefix-p (prefix string)
  (member (mismatch prefix string) (list nil (length prefix))))

(defun project-folders ()
  "Where its systems are, best first."
  (and *project*
       (remove-duplicates (mapcar #'folder-name (append (fields "load-path" *project*) (fields "library" *project*)
                                                        (fields "root" *project*)))
                          :test #'equal :from-end t)))

(defun project-file-p (file)
  (and file *project*
       (loop for (key . folder) in *project*
               thereis (and (member key '("root" "load-path") :test #'equal) (prefix-p (folder-name folder) file)))))

(defun true-file (pathname)
  (ignore-errors (sb-ext:native-namestring (truename pathname))))

(defun note-link (file true)
  "Remembers that the project reaches the name TRUE by way of FILE."
  (when (and true (project-file-p file) (not (search "/../" file)) (not (project-file-p true)))
    (pushnew (cons true file) *links* :test #'equal)))

(defun native-file (pathname)
  "The one name by which the agent knows a file that exists, else NIL."
  (let ((true (true-file pathname)))
    (when (and true (not (project-file-p true)))
      (note-link (ignore-errors (sb-ext:native-namestring (merge-pathnames pathname))) true))
    (or (loop for (target . link) in (and true (not (project-file-p true)) *links*)
              for file = (and (prefix-p target true) (concatenate 'string link (subseq true (length target))))
              when (and file (equal (true-file (native-pathname file)) true)) return file)
        true)))

(defun known-file (file)
  "As NATIVE-FILE, for a name that may lead to no file yet."
  (and file (or (native-file (native-pathname file)) file)))

(defun move-to (folder)
  (libc "chdir" (:string folder))
  (libc "setenv" (:string "PWD") (:string folder) 1)
  (setf (sb-ext:symbol-global-value '*default-pathname-defaults*) (native-pathname folder t)))

(defun adopt-project (message)
  (when (field "root" message)
    (when (and (field "cwd" message) (not *guest*)) (move-to (field "cwd" message)))
    (setf *project* message)
    (mapc #'known-file (project-folders))))

(defun receive-project ()
  (adopt-project *message*)
  (sb-thread:with-mutex (*project-lock*)
    (incf *project-count*)
    (sb-thread:condition-broadcast *project-news*)))

(defun await-project ()
  (let ((count (number-field "project")))
    (when (and count (< *project-count* count))
      (sb-thread:with-mutex (*project-lock*)
        (loop while (< *project-count* count) do (sb-thread:condition-wait *project-news* *project-lock*))))))
